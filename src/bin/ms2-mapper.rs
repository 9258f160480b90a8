//! The `ms2-mapper` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("ms2-mapper")
}
