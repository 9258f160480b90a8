//! The `fdr-filter` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("fdr-filter") })
}
