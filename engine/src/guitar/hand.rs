//! Which string a guitarist would play each note on.

use super::{FRETS, GuitarControls};

/// The frets above its place that a hand covers without moving.
const SPAN: f32 = 3.0;

/// The string on which a key has its lowest fret, in standard tuning.
pub fn usual_string(key: u8) -> usize {
    GuitarControls::default().open_keys().iter().rposition(|&open| open <= key).unwrap_or(0)
}

/// What is going on on a string.
#[derive(Clone, Copy, Default)]
pub struct Occupant {
    pub key: Option<u8>,
    /// What it costs to cut that note off, in the unit of a move by one fret.
    pub cost: f32,
}

#[derive(Default)]
pub struct Hand {
    /// The fret under the first finger, less one.
    place: f32,
}

impl Hand {
    /// Different strings for up to six keys that come together, at the least total effort.
    pub fn choose(&mut self, keys: &[u8], open_keys: [u8; 6], occupants: &[Occupant; 6]) -> [usize; 6] {
        let mut costs = [[0.0; 6]; 6];
        for (row, &key) in costs.iter_mut().zip(keys) {
            *row = std::array::from_fn(|string| {
                let Occupant { key: sounding, cost } = occupants[string];
                self.effort(f32::from(key) - f32::from(open_keys[string]))
                    + if sounding == Some(key) { -3.0 } else { cost }
            });
        }
        let mut best = (f32::MAX, [0, 1, 2, 3, 4, 5]);
        search(&costs[..keys.len().min(6)], 0, 0.0, [0, 1, 2, 3, 4, 5], &mut best);
        for (&key, string) in keys.iter().zip(best.1) {
            let fret = f32::from(key) - f32::from(open_keys[string]);
            if fret > 0.0 {
                self.place = self.place.clamp(fret - 1.0 - SPAN, fret - 1.0).clamp(0.0, FRETS.into());
            }
        }
        best.1
    }

    fn effort(&self, fret: f32) -> f32 {
        let reach = (self.place + 1.0 - fret).max(fret - self.place - 1.0 - SPAN).max(0.0);
        match fret {
            // A slackened string, or a fret that does not exist, is better only than a lost note.
            ..0.0 => 40.0 - 2.0 * fret,
            0.0 => 0.0,
            _ if fret > f32::from(FRETS) => 20.0 + fret,
            _ => 0.5 * reach + 0.6 * fret,
        }
    }
}

/// Tries every order of the strings from `note` on.
fn search(costs: &[[f32; 6]], note: usize, cost: f32, strings: [usize; 6], best: &mut (f32, [usize; 6])) {
    let Some(row) = costs.get(note) else {
        if cost < best.0 {
            *best = (cost, strings);
        }
        return;
    };
    for other in note..6 {
        let mut strings = strings;
        strings.swap(note, other);
        search(costs, note + 1, cost + row[strings[note]], strings, best);
    }
}
