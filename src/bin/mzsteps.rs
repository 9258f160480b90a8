//! The `mzsteps` program.

#[global_allocator]
static ALLOCATOR: mzsteps::Allocator = mzsteps::Allocator;

fn main() -> std::process::ExitCode {
    mzsteps::main()
}
