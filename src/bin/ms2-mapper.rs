//! The `ms2-mapper` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("ms2-mapper") })
}
