//! The `db-build` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("db-build")
}
