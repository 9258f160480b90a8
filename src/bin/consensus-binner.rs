//! The `consensus-binner` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("consensus-binner") })
}
