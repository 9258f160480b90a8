//! The `mzsteps` program.

fn main() -> std::process::ExitCode {
    mzsteps::main()
}
