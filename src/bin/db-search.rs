//! The `db-search` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("db-search")
}
