//! Where the matches of one mass shift put it.
//!
//! Each match with `shift_sites` has one *vote*, which is shared among those residues. A terminus
//! gets what its residue gets, since fragments cannot tell the two apart.

use crate::chem::modification::Place;
use crate::chem::unimod::Site;
use crate::tables::psms::Psm;

const LETTERS: usize = 26;
const N_TERMINUS: usize = LETTERS;
const C_TERMINUS: usize = LETTERS + 1;

/// A residue with less than this share of the votes is not listed. By chance, the commonest get
/// about as much. A rule of thumb.
const MIN_SHARE: f32 = 0.12;
/// Fewer matches than this say nothing of residues.
const MIN_VOTERS: u32 = 3;

#[derive(Clone, Default)]
pub struct Votes {
    voters: u32,
    /// For the letters from A on, and then for the termini.
    by_site: [f32; LETTERS + 2],
}

impl Votes {
    /// Counts a match's vote. Sites that cannot be read are passed over.
    pub fn add(&mut self, psm: &Psm) {
        let text = psm.shift_sites.as_deref().unwrap_or_default();
        let sites: Vec<(usize, usize)> = text.split(';').filter_map(letter_and_place).collect();
        self.voters += u32::from(!sites.is_empty());
        for &(letter, place) in &sites {
            let share = 1.0 / sites.len() as f32;
            self.by_site[letter] += share;
            if place == 1 {
                self.by_site[N_TERMINUS] += share;
            } else if place == psm.sequence.len() {
                self.by_site[C_TERMINUS] += share;
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.voters += other.voters;
        for (own, more) in self.by_site.iter_mut().zip(other.by_site) {
            *own += more;
        }
    }

    /// The sites with a fair share of the votes, most first: `S;T;n-term`.
    pub fn likeliest(&self) -> Option<String> {
        let mut sites: Vec<usize> = (0..self.by_site.len())
            .filter(|&site| self.share(site) >= MIN_SHARE)
            .collect();
        sites.sort_by(|&a, &b| self.by_site[b].total_cmp(&self.by_site[a]));
        let names: Vec<String> = sites.into_iter().map(site_name).collect();
        (!names.is_empty()).then(|| names.join(";"))
    }

    /// About the share of the votes that went to where a Unimod entry is known to sit.
    pub fn share_on(&self, sites: &[Site]) -> f32 {
        let mut total = 0.0;
        for site in sites {
            let letters = (0..LETTERS).filter(|&index| site.residues.contains(b'A' + index as u8));
            let on_letters: f32 = letters.map(|letter| self.share(letter)).sum();
            total += match site.place {
                Place::Residue => on_letters,
                Place::PeptideStart | Place::ProteinStart => on_letters.min(self.share(N_TERMINUS)),
                Place::PeptideEnd | Place::ProteinEnd => on_letters.min(self.share(C_TERMINUS)),
            };
        }
        total.min(1.0)
    }

    fn share(&self, site: usize) -> f32 {
        if self.voters < MIN_VOTERS {
            return 0.0;
        }
        self.by_site[site] / self.voters as f32
    }
}

/// From such as `S3`: the letter's index in the alphabet, and its place.
fn letter_and_place(site: &str) -> Option<(usize, usize)> {
    let letter = site.bytes().next().filter(u8::is_ascii_uppercase)?;
    Some((usize::from(letter - b'A'), site[1..].parse().ok()?))
}

fn site_name(site: usize) -> String {
    match site {
        N_TERMINUS => "n-term".into(),
        C_TERMINUS => "c-term".into(),
        letter => char::from(b'A' + letter as u8).into(),
    }
}
