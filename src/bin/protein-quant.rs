//! The `protein-quant` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("protein-quant")
}
