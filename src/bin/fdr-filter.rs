//! The `fdr-filter` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("fdr-filter")
}
