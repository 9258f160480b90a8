//! The colours of all plots.

use plotters::style::RGBColor;

pub type Colour = RGBColor;

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const BLUE: Colour = RGBColor(0, 114, 178);
const VERMILION: Colour = RGBColor(213, 94, 0);
pub const GREEN: Colour = RGBColor(0, 158, 115);
const PURPLE: Colour = RGBColor(204, 121, 167);
pub const ORANGE: Colour = RGBColor(230, 159, 0);
const SKY_BLUE: Colour = RGBColor(86, 180, 233);

// Darker ones, for when those run out.
const INDIGO: Colour = RGBColor(51, 34, 136);
const OLIVE: Colour = RGBColor(153, 153, 51);
const BROWN: Colour = RGBColor(140, 86, 40);
const WINE: Colour = RGBColor(136, 34, 85);
/// For blanks.
pub const SLATE: Colour = RGBColor(100, 110, 120);

/// For several series in one plot.
pub const PALETTE: [Colour; 10] = [
    BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, INDIGO, OLIVE, WINE, BROWN,
];
pub const MAIN: Colour = BLUE;
pub const CONTRAST: Colour = VERMILION;
/// For what is only background. Marks of this colour are also drawn thinner.
pub const FAINT: Colour = RGBColor(175, 180, 186);
/// For text, axes and lines of reference.
pub const INK: Colour = RGBColor(40, 44, 52);

/// For grids: steps of viridis, from light to dark, so that the scale also works in grey.
pub const SCALE: [Colour; 8] = [
    RGBColor(189, 223, 38),
    RGBColor(122, 209, 81),
    RGBColor(53, 183, 121),
    RGBColor(31, 158, 137),
    RGBColor(42, 120, 142),
    RGBColor(53, 95, 141),
    RGBColor(65, 68, 135),
    RGBColor(68, 1, 84),
];
