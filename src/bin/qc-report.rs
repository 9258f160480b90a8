//! The `qc-report` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("qc-report") })
}
