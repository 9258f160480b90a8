//! The `metabolite-quant` program.

fn main() -> std::process::ExitCode {
    mzsteps::step_main(const { mzsteps::step("metabolite-quant") })
}
