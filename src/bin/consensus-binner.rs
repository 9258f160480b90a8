//! The `consensus-binner` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("consensus-binner")
}
