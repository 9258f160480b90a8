//! The mass shifts that a wide search found.

use super::Figure;
use crate::report::plot::colours::{INK, MAIN};
use crate::report::plot::{Label, Mark, Plot, Point};
use crate::tables::mass_shifts::MassShift;

/// More names than this run into one another.
const NAMED_SHIFTS: usize = 4;
/// In daltons. The peak this near to zero is that of the unmodified peptides.
const UNSHIFTED_WIDTH: f64 = 0.01;
/// Leaves room above the tallest stick for its name.
const HEADROOM: f64 = 1.15;

/// A stick for each shift. That of the unmodified peptides would dwarf the others, and is left out.
pub fn figure(shifts: &[MassShift]) -> Option<Figure> {
    let (unshifted, shifted): (Vec<_>, Vec<_>) = shifts
        .iter()
        .partition(|shift| shift.mass_shift.abs() < UNSHIFTED_WIDTH);
    let tallest = shifted.iter().map(|shift| shift.n_psms).max()?;
    let tops: Vec<Point> = shifted.iter().map(|shift| top_of(shift)).collect();
    let leading = &shifted[..shifted.len().min(NAMED_SHIFTS)];
    let labels = leading.iter().zip(1..).map(|(shift, place)| Label {
        at: top_of(shift),
        text: format!("{place}"),
    });
    let texts = shifted.iter().map(|shift| describe(shift));

    let plot = Plot::new("Mass shifts", "Observed minus calculated mass (Da)", "PSMs")
        .y_range(0.0..HEADROOM * f64::from(tallest))
        .with(Mark::sticks(tops.clone(), MAIN))
        .with(Mark::dots(tops, MAIN).on_hover(texts))
        .with(Mark::labels(labels.collect(), INK));

    let mut caption = String::new();
    for (shift, place) in leading.iter().zip(1..) {
        caption += &format!("{place}: {}. ", describe(shift));
    }
    let unshifted: u32 = unshifted.iter().map(|shift| shift.n_psms).sum();
    caption += &format!("Not drawn: {unshifted} PSMs without a shift.");
    Some(Figure { plot, caption })
}

fn top_of(shift: &MassShift) -> Point {
    Point::new(shift.mass_shift, f64::from(shift.n_psms))
}

/// Such as `Phospho on S, T (+79.9663, 120 PSMs)`.
fn describe(shift: &MassShift) -> String {
    let name = shift.name.as_deref().unwrap_or("unnamed");
    let place = match &shift.residues {
        Some(residues) => format!(" on {}", residues.replace(';', ", ")),
        None => String::new(),
    };
    let MassShift {
        mass_shift, n_psms, ..
    } = shift;
    format!("{name}{place} ({mass_shift:+.4}, {n_psms} PSMs)")
}
