//! `metabolite-quant`: on tables with a planted truth, and on public runs.

mod correction;
mod flags;
mod grouping;
mod names;
mod planted;
mod real;
