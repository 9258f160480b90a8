//! The `consensus-binner` program.

#[global_allocator]
static ALLOCATOR: mzsteps::Allocator = mzsteps::Allocator;

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("consensus-binner") })
}
