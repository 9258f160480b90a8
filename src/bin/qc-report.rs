//! The `qc-report` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("qc-report")
}
