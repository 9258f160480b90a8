//! The `feature-finder` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("feature-finder")
}
