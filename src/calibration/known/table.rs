//! The user's list of known compounds and lock masses, by which runs are calibrated and metabolites
//! are named.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::chem::adduct::Adduct;
use crate::chem::formula;
use crate::chem::mass::{self, Polarity};
use crate::error::{Error, Result, excerpt};
use crate::files::text;
use crate::tables::read::{Record, Sheet};
use crate::tables::{Row, Text, row};

/// A listed m/z this near to an ion of the listed formula is that ion.
const SAME_ION_PPM: f64 = 20.0;
const SECONDS_PER_MINUTE: f64 = 60.0;
const POSSIBLE_MZ: RangeInclusive<f64> = 1.0..=1e9;

row! {
    /// A lock mass, or a compound that the samples may hold. It needs `mz` or `formula`.
    ListedIon in "known masses" requires [mz] {
        /// The ion's exact m/z. Also read as `exact_mz`, `mz_mean` or `medMz`.
        mz or "exact_mz" or "mz_mean" or "med_mz": Option<f64>,
        /// When it elutes; empty to look all through the run. Also `retention_time` or `medRt`.
        rt or "retention_time" or "med_rt" or "retention_time_min": Option<f64>,
        /// `+` or `-`; empty for either.
        polarity: Option<Polarity>,
        /// What a metabolite's row is called. Also `compound`, `metabolite` or `peak_label`.
        name or "compound" or "compound_name" or "metabolite" or "peak_label": Option<Text>,
        /// Of the neutral molecule, such as `C6H12O6`; or of the ion, with its sign: `C5H14NO+`.
        formula or "molecular_formula" or "chemical_formula": Option<Text>,
        /// The formula's ion, such as `[M+Na]+`. By default `[M+H]+` and `[M-H]-`.
        adduct: Option<Text>,
        /// With `rt_max`, the start of the window in which it elutes. Alone, as `RT (min)`, its time.
        rt_min: Option<f64>,
        /// The end of that window.
        rt_max: Option<f64>,
        /// Of the row's times: `min` (the default) or `s`.
        rt_unit: Option<Text>,
        /// In place of `rt`, the time in seconds. Also `RT (s)` or `rt_sec`.
        rt_seconds or "rt_s" or "rt_sec" or "retention_time_s": Option<f64>,
    }
}

row! {
    /// All that a list without m/z must have.
    ListedFormula in "known masses" requires [formula] {
        /// See [`ListedIon`].
        formula or "molecular_formula" or "chemical_formula": Option<Text>,
    }
}

/// An ion whose m/z is known. A row of the list gives one, or one for each polarity.
#[derive(Clone, Debug, Default)]
pub struct KnownMass {
    pub mz: f64,
    /// In minutes.
    pub rt: Option<f64>,
    pub rt_window: Option<RangeInclusive<f64>>,
    pub polarity: Option<Polarity>,
    pub name: Option<Text>,
    pub formula: Option<Text>,
    /// `None` where the list gives only an m/z.
    pub adduct: Option<Adduct>,
    /// Whether the list gives only a formula, so that any of its ions may be the one that is seen.
    pub is_adduct_assumed: bool,
}

pub fn read_known_masses(path: &Path) -> Result<Vec<KnownMass>> {
    parse(&text::read(path)?).map_err(|error| error.in_file(path))
}

pub fn parse(text: &str) -> Result<Vec<KnownMass>> {
    let mut sheet = Sheet::of::<ListedIon>(text)
        .or_else(|no_mz| Sheet::of::<ListedFormula>(text).map_err(|_| no_mz))?;
    sheet.typed = true;
    let positions = sheet.positions::<ListedIon>();
    let known = sheet.map(|record| ListedIon::read(record, &positions)?.ions(record))?;
    if known.is_empty() {
        return Err(Error::malformed(
            "the table lists no masses",
            "Write one ion a row, under the header `mz` or `formula`.",
        ));
    }
    Ok(known.concat())
}

/// The mass of a formula, and the charge that may follow it: `C5H14NO+` or `[C12H14N2]2+`.
fn weigh(text: &str) -> Option<(f64, &str)> {
    let unsigned = text.trim_end_matches(['+', '-']);
    let charge = &text[unsigned.len()..];
    let bare = formula::mass(unsigned).map(|mass| (mass, charge));
    bare.or_else(|| {
        let (atoms, charge) = text.strip_prefix('[')?.rsplit_once(']')?;
        Some((formula::mass(atoms)?, charge))
    })
}

impl ListedIon {
    fn ions(&self, record: &Record) -> Result<Vec<KnownMass>> {
        let mut ions = match self.mz {
            Some(mz) => vec![self.ion_at(mz)],
            None => self.ions_of_formula(record)?,
        };
        let (rt, rt_window) = self.times(record)?;
        for ion in &mut ions {
            if !POSSIBLE_MZ.contains(&ion.mz) || rt.is_some_and(|rt| rt < 0.0) {
                return Err(record.fault(
                    "m/z or time is out of range",
                    "m/z must be at least 1, and time in minutes from 0.",
                ));
            }
            ion.rt = rt;
            ion.rt_window = rt_window.clone();
            ion.name = self.name.clone();
            ion.formula = self.formula.clone().filter(|text| weigh(text).is_some());
        }
        Ok(ions)
    }

    /// Beside an m/z, a formula and an adduct only say which ion it is. They need not be readable.
    fn ion_at(&self, mz: f64) -> KnownMass {
        let stated = self.adduct.as_deref().and_then(Adduct::parse);
        let implied = || {
            let (molecule, _) = weigh(self.formula.as_deref()?)?;
            let fits = |adduct: &&Adduct| mass::ppm(mz, adduct.mz(molecule)).abs() <= SAME_ION_PPM;
            Adduct::common().iter().find(fits).cloned()
        };
        let adduct = stated.or_else(implied);
        let polarity = adduct.as_ref().map(|adduct| adduct.polarity);
        KnownMass {
            mz,
            polarity: self.polarity.or(polarity),
            adduct,
            ..KnownMass::default()
        }
    }

    fn ions_of_formula(&self, record: &Record) -> Result<Vec<KnownMass>> {
        let Some(text) = &self.formula else {
            let problem = "the row has neither `mz` nor `formula`";
            return Err(record.fault(problem, "Give one, or remove the row."));
        };
        let (molecule, charge) = weigh(text).ok_or_else(|| {
            let problem = format!("column `formula` holds {}", excerpt(text));
            record.fault(problem, "Write one molecule, like C6H12O6, or give `mz`.")
        })?;
        let stated = match (self.adduct.as_deref(), charge) {
            (None | Some("NA"), "") => None,
            (None | Some("NA"), _) => Some(format!("[M]{charge}")),
            (Some(adduct), _) => Some(adduct.to_owned()),
        };
        let adducts = match &stated {
            None => [Polarity::Positive, Polarity::Negative]
                .map(|polarity| Adduct::usual(polarity).clone())
                .to_vec(),
            Some(text) => vec![Adduct::parse(text).ok_or_else(|| {
                let problem = format!("the adduct {} cannot be read", excerpt(text));
                record.fault(problem, "Write it like [M+Na]+ or [M-2H]2-.")
            })?],
        };

        let mut ions = Vec::new();
        for adduct in adducts {
            if self.polarity.is_none_or(|listed| listed == adduct.polarity) {
                ions.push(KnownMass {
                    mz: adduct.mz(molecule),
                    polarity: Some(adduct.polarity),
                    adduct: Some(adduct),
                    is_adduct_assumed: stated.is_none(),
                    ..KnownMass::default()
                });
            }
        }
        if ions.is_empty() {
            let problem = "the ion's charge is not of the row's `polarity`";
            return Err(record.fault(problem, "Correct one of them."));
        }
        Ok(ions)
    }

    /// The time and the window, in minutes.
    fn times(&self, record: &Record) -> Result<(Option<f64>, Option<RangeInclusive<f64>>)> {
        let unit = self.rt_unit.as_deref().unwrap_or("min").to_lowercase();
        let per_minute = match unit.as_str() {
            "min" | "mins" | "minute" | "minutes" | "m" | "na" => 1.0,
            "s" | "sec" | "secs" | "second" | "seconds" => SECONDS_PER_MINUTE,
            _ => {
                let problem = format!("column `rt_unit` holds {}", excerpt(&unit));
                return Err(record.fault(problem, "It should be min or s."));
            }
        };
        let minutes = |time: Option<f64>| Some(time? / per_minute);
        let (start, end) = (minutes(self.rt_min), minutes(self.rt_max));
        let window = start.zip(end).map(|(start, end)| start..=end);
        if window.as_ref().is_some_and(RangeInclusive::is_empty) {
            return Err(record.fault("`rt_max` is before `rt_min`", "Swap them."));
        }
        let middle = start.map(|start| start.midpoint(end.unwrap_or(start)));
        let in_seconds = self.rt_seconds.map(|time| time / SECONDS_PER_MINUTE);
        Ok((minutes(self.rt).or(in_seconds).or(middle), window))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    /// Each ion as its m/z, adduct and time.
    fn ions(text: &str) -> Vec<String> {
        let describe = |ion: &KnownMass| {
            let adduct = ion.adduct.as_ref().map_or("?", |adduct| &adduct.name);
            format!("{:.4} {adduct} {:?}", ion.mz, ion.rt)
        };
        parse(text).unwrap().iter().map(describe).collect()
    }

    #[test]
    fn a_formula_gives_the_ions_that_its_row_allows() {
        let list = "formula,polarity,adduct,RT (min)\n\
                    C5H5N5,,,2\nC5H5N5,neg\nC6H12O6,,M+Na\nC5H14NO+\n[C12H14N2]2+\n";
        let expected = [
            "136.0618 [M+H]+ Some(2.0)",
            "134.0472 [M-H]- Some(2.0)",
            "134.0472 [M-H]- None",
            "203.0526 [M+Na]+ None",
            "104.1070 [M]+ None",
            "93.0573 [M]2+ None",
        ];
        assert_eq!(ions(list), expected);
    }

    #[test]
    fn beside_an_mz_a_formula_only_tells_the_ion() {
        let list = "compound,formula,medMz,medRt\na,C5H5N5,134.0471,6\nb,see notes,200,7\n";
        assert_eq!(
            ions(list),
            ["134.0471 [M-H]- Some(6.0)", "200.0000 ? Some(7.0)"]
        );
    }

    #[test]
    fn times_may_be_windows_in_seconds() {
        let known = parse("mz_mean,rt_min,rt_max,rt_unit\n200,60,180,s\n").unwrap();
        assert_eq!(known[0].rt, Some(2.0));
        assert_eq!(known[0].rt_window, Some(1.0..=3.0));
        assert_eq!(ions("mz,RT (s)\n200,90\n"), ["200.0000 ? Some(1.5)"]);
    }

    #[test]
    fn a_row_that_gives_no_ion_is_refused_with_its_line() {
        for row in ["a,,,", "a,C6H12O6R,,", "a,CH4,[M+X]+,", "a,CH4,[M+H]+,-"] {
            let error = parse(&format!("name,formula,adduct,polarity\n{row}\n")).unwrap_err();
            assert!(error.to_string().starts_with("line 2:"), "{error}");
        }
    }

    #[test]
    fn an_altered_list_of_masses_is_refused_or_usable() {
        let table = b"name\tmz\trt\tpolarity\tformula\n\
                      caffeine\t195.087652\t3.5\t+\nlock\t445.120025\nurea\t\t\t\tCH4N2O\n";
        for bytes in altered(table) {
            let known = parse(&String::from_utf8_lossy(&bytes)).unwrap_or_default();
            assert!(known.iter().all(|ion| (1.0..1e9).contains(&ion.mz)));
        }
    }
}
