//! The `feature-finder` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("feature-finder") })
}
