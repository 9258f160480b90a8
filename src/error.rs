//! The one error type: where, what, what to do next, and the exit code that goes with it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, as far as a workflow manager cares. The values are the exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Wrong flags or params. clap exits with this too.
    Usage = 2,
    /// `EX_DATAERR` in sysexits.h.
    Malformed = 65,
    /// `EX_NOINPUT`.
    Unreadable = 66,
    /// `EX_IOERR`: a failed write, or too little memory. The only kind that is worth a retry.
    Unwritable = 74,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub kind: Kind,
    problem: String,
    cure: String,
}

impl Error {
    pub fn new(kind: Kind, problem: impl Display, cure: impl Display) -> Self {
        Self {
            kind,
            problem: problem.to_string(),
            cure: cure.to_string(),
        }
    }

    pub fn usage(problem: impl Display, cure: impl Display) -> Self {
        Self::new(Kind::Usage, problem, cure)
    }

    pub fn malformed(problem: impl Display, cure: impl Display) -> Self {
        Self::new(Kind::Malformed, problem, cure)
    }

    /// A failed read. Decoders report damaged content through `io::Error` too.
    pub fn reading(error: &io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, NotFound, UnexpectedEof};
        match error.kind() {
            UnexpectedEof => Self::malformed("the file ends too early", COPY_AGAIN),
            InvalidData | InvalidInput => {
                Self::malformed(error, "Copy, unpack or convert the file again.")
            }
            NotFound => Self::new(Kind::Unreadable, "no such file", "Check the path."),
            _ => Self::new(
                Kind::Unreadable,
                error,
                "Check the path and its permissions.",
            ),
        }
    }

    pub fn writing(path: &Path, error: impl Display) -> Self {
        let cure = "Check that the folder is writable and has room, then run again.";
        Self::new(Kind::Unwritable, format!("cannot write: {error}"), cure).in_file(path)
    }

    /// Puts a place in front of the problem.
    pub fn at(mut self, place: impl Display) -> Self {
        self.problem = format!("{place}: {}", self.problem);
        self
    }

    pub fn in_file(self, path: &Path) -> Self {
        self.at(path.display())
    }

    /// Fails with every problem listed, under the first one's exit code.
    pub fn all(mut errors: Vec<Error>) -> Result<()> {
        if errors.len() <= 1 {
            return errors.pop().map_or(Ok(()), Err);
        }
        let list: String = errors.iter().map(|error| format!("\n- {error}")).collect();
        Err(Self::new(
            errors[0].kind,
            format!("{} problems:{list}", errors.len()),
            "",
        ))
    }
}

/// The cure for a file that ends too early.
pub const COPY_AGAIN: &str = "It was probably cut short while copying. Copy or convert it again.";

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.cure.as_str() {
            "" => write!(f, "{}", self.problem),
            cure => write!(f, "{}\n  {cure}", self.problem),
        }
    }
}

/// The start of a piece of input, quoted and escaped for a message.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "Did you mean ...?" for a misspelt word, or else the list of choices.
pub fn suggestion<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    // A rule of thumb, on the Jaro-Winkler scale from 0 to 1.
    const MIN_LIKENESS: f64 = 0.8;
    let choices: Vec<&str> = choices.into_iter().collect();
    let likeness =
        |choice: &str| strsim::jaro_winkler(&word.to_lowercase(), &choice.to_lowercase());
    match choices
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    {
        Some(best) if likeness(best) > MIN_LIKENESS => format!("Did you mean `{best}`?"),
        _ => format!("The choices are: {}.", choices.join(", ")),
    }
}

/// The most items that [`first_few`] names.
pub const MAX_NAMED: usize = 5;

/// "a, b, c, d, e and 7 more".
pub fn first_few(items: &[impl AsRef<str>]) -> String {
    let named: Vec<&str> = items.iter().take(MAX_NAMED).map(AsRef::as_ref).collect();
    match items.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}
