//! `mzsteps docs`: man pages and shell completions.

use std::path::{Path, PathBuf};

use clap::Command;
use clap_complete::{Generator, Shell};
use clap_mangen::Man;
use serde::Serialize;

use super::job::{Job, Program};
use super::{mzsteps, step_commands};
use crate::error::Result;
use crate::files::output::Outputs;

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
        let mut programs = step_commands();
        programs.push(mzsteps::command());
        for program in programs {
            let name = program.get_name().to_owned();
            let mut program = program.bin_name(name).disable_help_subcommand(true);
            program.build();
            write_completions(&program, &self.output, &mut job.outputs)?;
            write_man_pages(&program, &self.output, &mut job.outputs)?;
        }
        Ok(())
    }
}

/// Each goes where its shell looks for it.
fn write_completions(program: &Command, share: &Path, outputs: &mut Outputs) -> Result<()> {
    let name = program.get_name();
    let places = [
        (Shell::Bash, format!("bash-completion/completions/{name}")),
        (Shell::Zsh, format!("zsh/site-functions/_{name}")),
        (
            Shell::Fish,
            format!("fish/vendor_completions.d/{name}.fish"),
        ),
    ];
    for (shell, place) in places {
        outputs.write(&share.join(place), |sink| {
            Ok(shell.try_generate(program, sink)?)
        })?;
    }
    Ok(())
}

fn write_man_pages(program: &Command, share: &Path, outputs: &mut Outputs) -> Result<()> {
    for command in program.get_subcommands().chain([program]) {
        let page = Man::new(command.clone());
        let path = share.join("man/man1").join(page.get_filename());
        outputs.write(&path, |sink| Ok(page.render(sink)?))?;
    }
    Ok(())
}
