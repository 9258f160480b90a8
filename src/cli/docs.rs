use std::path::PathBuf;

use clap::Command;
use clap_complete::{Generator, Shell};
use clap_mangen::Man;
use serde::Serialize;

use super::job::{Job, Program};
use super::{STEPS, mzsteps};
use crate::error::Result;

#[derive(clap::Args, Serialize)]
pub struct Docs {
    /// A `share` folder, such as ~/.local/share
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Program for Docs {
    const NAME: &str = "docs";
    const ABOUT: &str =
        "Writes every program's man page, and its completions for bash, zsh and fish";
    const EXAMPLE: &str = "mzsteps docs -o share";

    fn inputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        for program in STEPS
            .iter()
            .map(|entry| (entry.command)())
            .chain([mzsteps::command()])
        {
            let name = program.get_name().to_owned();
            let mut program = program.bin_name(&name).disable_help_subcommand(true);
            program.build();
            for (shell, place) in [
                (Shell::Bash, format!("bash-completion/completions/{name}")),
                (Shell::Zsh, format!("zsh/site-functions/_{name}")),
                (
                    Shell::Fish,
                    format!("fish/vendor_completions.d/{name}.fish"),
                ),
            ] {
                job.outputs.write(&self.output.join(place), |sink| {
                    Ok(shell.try_generate(&program, sink)?)
                })?;
            }
            for page in program
                .get_subcommands()
                .chain([&program])
                .map(Command::clone)
                .map(Man::new)
            {
                let path = self.output.join("man/man1").join(page.get_filename());
                job.outputs.write(&path, |sink| Ok(page.render(sink)?))?;
            }
        }
        Ok(())
    }
}
