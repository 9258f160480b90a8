//! The `recalibrate` program.

fn main() -> std::process::ExitCode {
    mzsteps::main("recalibrate")
}
