//! The `gap-filler` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("gap-filler") })
}
