//! Every query on damaged sections ends without a panic. `make fuzz` runs this for longer.

use super::sample::{self, END, ENTRY};
use crate::error::Result;
use crate::index::Index;
use crate::lines::Lines;
use crate::sections::Sections;
use crate::skim::Table;
use crate::units::Units;
use crate::unwind::Unwinder;
use crate::{location, scopes, types};
use std::time::{Instant, SystemTime};

const SECTIONS: &str = "abbrev frame info line loc loclists ranges rnglists";
const SEEDED_RUNS: u64 = 2000;

/// A linear congruential generator, of which only the high bits are good.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn damaged(mut sections: Sections, random: &mut Random) -> Sections {
    let debug_names = SECTIONS.split(' ').map(|name| format!(".debug_{name}"));
    let present: Vec<_> = debug_names
        .chain([".eh_frame".into()])
        .filter(|name| !sections.reader(name).is_empty())
        .collect();
    let name = present[random.below(present.len())].clone();
    let mut bytes = sections.reader(&name).slice().to_vec();
    for _ in 0..=random.below(4) {
        let at = random.below(bytes.len());
        let value = [0, 0x7f, 0x80, 0xff, random.below(256) as u8][random.below(5)];
        let length = [1, 1, 4, 8][random.below(4)];
        bytes[at..].iter_mut().take(length).for_each(|byte| *byte = value);
    }
    sections.add(name, 0, bytes);
    sections
}

/// One refusal must not keep the other queries from being tried.
fn ask_everything(sections: &Sections) -> Result<()> {
    let units = Units::load(sections)?;
    let index = Index::build(&units)?;
    let mut lines = Lines::default();
    let _ = (units.summaries(), lines.all_paths(&units), index.function_at(&units, ENTRY));
    let _ = lines.rows_of_line(&units, "/src/main.go", 3);
    for named in [Table::Functions, Table::Types].into_iter().flat_map(|table| index.table(table)) {
        let Ok(entry) = units.entry(named.offset) else { continue };
        let _ = (scopes::read_function(&entry), scopes::read_scope(&entry, &mut lines, 0));
        let _ = (types::read_type(&entry), lines.rows_of_function(&entry));
        let _ = index.functions_inlining(&units, named.offset);
        for child in entry.children().unwrap_or_default() {
            for pc in [ENTRY, ENTRY + 8] {
                let _ = location::locate(&child, gimli::DW_AT_location, pc, 0, &[u64::MAX]);
            }
        }
    }
    Ok(())
}

fn unwind(sections: &Sections) -> Result<()> {
    let unwinder = Unwinder::new(sections)?;
    [ENTRY, ENTRY + 8, END].into_iter().try_for_each(|pc| unwinder.rules_at(pc).map(drop))
}

fn is_refused(seed: u64) -> bool {
    let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    match random.below(6) {
        0 => unwind(&damaged(sample::frames(".debug_frame"), &mut random)),
        1 => unwind(&damaged(sample::frames(".eh_frame"), &mut random)),
        other => ask_everything(&damaged(sample::sections(4 + other as u16 % 2), &mut random)),
    }
    .is_err()
}

#[test]
fn damage_gives_answers_or_errors() {
    let seconds = std::env::var("SONDE_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let first = seconds.map_or(0, |_| SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() as u64);
    let started = Instant::now();
    let goes_on = |seed: &u64| match seconds {
        Some(seconds) => started.elapsed().as_secs() < seconds,
        None => *seed < SEEDED_RUNS,
    };
    let mut outcomes = [0, 0];
    for seed in (first..).take_while(goes_on) {
        let refused = std::panic::catch_unwind(|| is_refused(seed));
        outcomes[usize::from(refused.unwrap_or_else(|_| panic!("the seed was {seed}")))] += 1;
    }
    assert!(outcomes[0] > 0 && outcomes[1] > 0, "{outcomes:?}");
}
