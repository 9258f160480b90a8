//! A row in the making: the running mean of its members and what they have in common.

use crate::consensus::metric::Spot;
use crate::consensus::point::{Kind, Point};

#[derive(Clone)]
pub struct Cluster {
    pub size: usize,
    pub kind: Kind,
    /// Sums of m/z, time, mobility, level and width.
    sums: [f64; 5],
    /// Members that have a charge, a polarity and a mobility.
    known: [isize; 3],
    /// Target peptides, each with its number of members.
    peptides: Vec<(u32, isize)>,
}

impl Cluster {
    pub fn empty(kind: Kind) -> Self {
        Self {
            size: 0,
            kind,
            sums: [0.0; 5],
            known: [0; 3],
            peptides: Vec::new(),
        }
    }

    pub fn of(members: &[u32], points: &[Point], spots: &[Spot]) -> Self {
        let mut cluster = Self::empty(points[members[0] as usize].kind());
        members.iter().for_each(|&member| {
            cluster.change(&points[member as usize], &spots[member as usize], 1)
        });
        cluster
    }

    /// Adds a member (`by` is 1) or removes one (-1).
    pub fn change(&mut self, point: &Point, spot: &Spot, by: isize) {
        self.size = self.size.wrapping_add_signed(by);
        let values = [
            spot.mz,
            spot.rt,
            spot.mobility.unwrap_or(0.0),
            spot.level,
            spot.width,
        ];
        self.sums
            .iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += by as f64 * value);
        let has = [
            point.charge != 0,
            point.polarity != 0,
            spot.mobility.is_some(),
        ];
        self.known
            .iter_mut()
            .zip(has)
            .for_each(|(known, has)| *known += by * isize::from(has));
        if has[0] {
            self.kind.charge = if self.known[0] > 0 { point.charge } else { 0 };
        }
        if has[1] {
            self.kind.polarity = if self.known[1] > 0 { point.polarity } else { 0 };
        }
        if let Some(peptide) = point.target() {
            match self.peptides.iter_mut().find(|entry| entry.0 == peptide) {
                Some(entry) => entry.1 += by,
                None => self.peptides.push((peptide, by)),
            }
            self.peptides.retain(|entry| entry.1 > 0);
        }
    }

    pub fn centre(&self) -> Spot {
        let [mz, rt, _, level, width] = self.sums.map(|sum| sum / self.size as f64);
        Spot {
            mz,
            rt,
            mobility: (self.known[2] > 0).then(|| self.sums[2] / self.known[2] as f64),
            level,
            width,
        }
    }

    /// The peptide that most members were identified as.
    pub fn peptide(&self) -> Option<u32> {
        self.peptides
            .iter()
            .max_by_key(|&&(peptide, members)| (members, peptide))
            .map(|entry| entry.0)
    }
}
