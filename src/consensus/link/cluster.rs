//! A row in the making: the running mean of its members and what they have in common.

use crate::consensus::feature::{IonKind, UNKNOWN_CHARGE};
use crate::consensus::fractions::FractionCounts;
use crate::consensus::identification::PeptideId;
use crate::consensus::slabs::Slab;
use crate::consensus::tolerances::Position;

/// Sums over the members, from which one can be taken out again. It does not list them.
pub struct Cluster {
    /// The number of members.
    pub size: usize,
    /// Its charge and polarity are known while any member's are.
    pub kind: IonKind,
    pub fractions: FractionCounts,
    sums: Sums,
    members_with_charge: u32,
    members_with_polarity: u32,
    members_with_mobility: u32,
    /// The peptides, decoys too, that members were identified as.
    peptides: Vec<PeptideCount>,
}

/// Of the members' positions.
#[derive(Default)]
struct Sums {
    mz: f64,
    rt: f64,
    mobility: f64,
    log_intensity: f64,
    width: f64,
}

struct PeptideCount {
    peptide: PeptideId,
    members: u32,
}

impl Cluster {
    pub fn empty(kind: IonKind) -> Self {
        Self {
            size: 0,
            kind,
            fractions: FractionCounts::default(),
            sums: Sums::default(),
            members_with_charge: 0,
            members_with_polarity: 0,
            members_with_mobility: 0,
            peptides: Vec::new(),
        }
    }

    /// There must be at least one member.
    pub fn of(members: &[u32], slab: &Slab) -> Self {
        let mut cluster = Self::empty(slab.feature(members[0]).kind());
        for &member in members {
            cluster.add(member, slab);
        }
        cluster
    }

    pub fn is_empty(&self) -> bool {
        self.size == 0
    }

    pub fn add(&mut self, member: u32, slab: &Slab) {
        let feature = slab.feature(member);
        let position = slab.position(member);
        self.size += 1;
        self.sums.add_times(1.0, position);
        if let Some(fraction) = feature.fraction {
            self.fractions.add(fraction);
        }
        if position.mobility.is_some() {
            self.members_with_mobility += 1;
        }
        if feature.charge != UNKNOWN_CHARGE {
            self.members_with_charge += 1;
            self.kind.charge = feature.charge;
        }
        if feature.polarity.is_some() {
            self.members_with_polarity += 1;
            self.kind.polarity = feature.polarity;
        }
        if let Some(peptide) = feature.peptide() {
            match self.count_of(peptide) {
                Some(count) => count.members += 1,
                None => self.peptides.push(PeptideCount {
                    peptide,
                    members: 1,
                }),
            }
        }
    }

    /// Undoes [`Self::add`].
    pub fn remove(&mut self, member: u32, slab: &Slab) {
        let feature = slab.feature(member);
        let position = slab.position(member);
        self.size -= 1;
        self.sums.add_times(-1.0, position);
        if let Some(fraction) = feature.fraction {
            self.fractions.remove(fraction);
        }
        if position.mobility.is_some() {
            self.members_with_mobility -= 1;
        }
        if feature.charge != UNKNOWN_CHARGE {
            self.members_with_charge -= 1;
        }
        if self.members_with_charge == 0 {
            self.kind.charge = UNKNOWN_CHARGE;
        }
        if feature.polarity.is_some() {
            self.members_with_polarity -= 1;
        }
        if self.members_with_polarity == 0 {
            self.kind.polarity = None;
        }
        if let Some(count) = feature.peptide().and_then(|peptide| self.count_of(peptide)) {
            count.members -= 1;
            self.peptides.retain(|count| count.members > 0);
        }
    }

    /// The mean of the members' positions.
    pub fn centre(&self) -> Position {
        let size = self.size as f64;
        Position {
            mz: self.sums.mz / size,
            rt: self.sums.rt / size,
            mobility: match self.members_with_mobility {
                0 => None,
                count => Some(self.sums.mobility / f64::from(count)),
            },
            log_intensity: self.sums.log_intensity / size,
            width: self.sums.width / size,
        }
    }

    /// The peptide that most members were identified as.
    pub fn peptide(&self) -> Option<PeptideId> {
        let commonest = self
            .peptides
            .iter()
            .max_by_key(|count| (count.members, count.peptide))?;
        Some(commonest.peptide)
    }

    fn count_of(&mut self, peptide: PeptideId) -> Option<&mut PeptideCount> {
        self.peptides
            .iter_mut()
            .find(|count| count.peptide == peptide)
    }
}

impl Sums {
    fn add_times(&mut self, factor: f64, position: &Position) {
        self.mz += factor * position.mz;
        self.rt += factor * position.rt;
        self.mobility += factor * position.mobility.unwrap_or(0.0);
        self.log_intensity += factor * position.log_intensity;
        self.width += factor * position.width;
    }
}
