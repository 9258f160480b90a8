//! The `library-search` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("library-search") })
}
