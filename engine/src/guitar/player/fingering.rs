//! Gives the notes that are due their strings and their turns in a strum.

use super::{Finger, Guitar};
use crate::guitar::channels::{self, Legato, Mode};
use crate::guitar::hand::{MOST_NOTES, Note, natural_harmonic};

/// No hand lets go of two strings at one instant, and their attacks would add up to a spike.
const STAGGER_S: f32 = 0.001_7;
/// A note that follows another sooner than this is part of a chord, and is not slurred.
const CHORD_S: f32 = 0.04;
/// The frets that a hammer-on and a slide can cross.
const HAMMER_REACH: u8 = 4;
const SLIDE_REACH: u8 = 12;
/// A shift of the hand by this many frets or more drags a finger along a string, for this long.
const SHIFT_FRETS: f32 = 2.0;
const SHIFT_S: f32 = 0.08;

/// Where a note that the hand must place is kept.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Waiting(usize),
    String(usize),
}

impl Guitar {
    /// Finds strings and times for up to six notes that are due.
    pub(super) fn place_chord(&mut self) {
        let (guitar, mode) = (self.setting.controls.guitar, Mode::of(&self.setting.controls));
        let (mut chord, mut count) = ([0; 6], 0);
        for (at, _) in self.waiting.iter().enumerate().filter(|(_, note)| note.string.is_none()).take(6) {
            (chord[count], count) = (at, count + 1);
        }
        let chord = &mut chord[..count];
        let fixed = mode.string(self.waiting[chord[0]].channel);
        if let Some(string) = self.slurred_from(&self.waiting[chord[0]], fixed).filter(|_| count == 1) {
            let under = self.fingers[string].map(|finger| (finger.channel, finger.key));
            let note = Finger { under, ..self.waiting.remove(chord[0]) };
            return self.sound(string, note, true);
        }
        chord.iter().for_each(|&at| self.fix_string(at, mode));
        self.choose_strings(chord, mode);

        let up = [false, true, !self.last_strum_up][(guitar.strum_direction as usize).min(2)];
        self.last_strum_up = if count > 1 { up } else { self.last_strum_up };
        chord.sort_unstable_by_key(|&at| (self.waiting[at].string, at));
        for (order, &at) in chord.iter().enumerate() {
            let turn = if up { count - 1 - order } else { order };
            self.waiting[at].frame = self.frame + self.frames((1e-3 * guitar.strum_time).max(STAGGER_S) * turn as f32);
        }
    }

    /// The string of a held note that `note` is slurred from.
    fn slurred_from(&self, note: &Finger, fixed: Option<usize>) -> Option<usize> {
        let reach = match Legato::of(&self.channels, &self.setting.controls) {
            Legato::Pluck => return None,
            Legato::HammerOn => HAMMER_REACH,
            Legato::Slide => SLIDE_REACH,
        };
        let open_keys = self.setting.controls.guitar.open_keys();
        let held = (0..6).filter_map(|string| Some((string, self.fingers[string]?)));
        let near = held.filter(|(string, finger)| {
            let reachable = finger.key.abs_diff(note.key) <= reach && note.key >= open_keys[*string];
            let earlier = finger.frame + self.frames(CHORD_S) < self.frame && finger.harmonic.is_none();
            finger.down && earlier && finger.key != note.key && fixed.map_or(reachable, |fixed| fixed == *string)
        });
        near.min_by_key(|(_, finger)| finger.key.abs_diff(note.key)).map(|(string, _)| string)
    }

    /// Gives a waiting note the string that its channel or its harmonic demands, if any.
    fn fix_string(&mut self, at: usize, mode: Mode) {
        let (note, controls) = (self.waiting[at], &self.setting.controls);
        let fixed = mode.string(note.channel);
        let is_free = |string| match fixed {
            Some(fixed) => fixed == string,
            None => self.waiting.iter().all(|other| other.string != Some(string)),
        };
        let harmonic = natural_harmonic(note.key, controls.guitar.open_keys(), is_free);
        let (string, partial) = harmonic.filter(|_| channels::plays_harmonics(&self.channels, controls)).unzip();
        (self.waiting[at].string, self.waiting[at].harmonic) = (string.or(fixed), partial);
    }

    fn age_s(&self, finger: &Finger) -> f32 {
        self.frame.saturating_sub(finger.frame) as f32 / self.rate_hz
    }

    /// Lets the hand place the chord together with the notes that are held or still to be strummed.
    fn choose_strings(&mut self, chord: &[usize], mode: Mode) {
        let open_keys = self.setting.controls.guitar.open_keys();
        let new = chord.iter().map(|&at| (Holder::Waiting(at), self.waiting[at], self.waiting[at].string));
        let earlier = (0..6).filter_map(|string| {
            let is_next = |&(at, note): &(usize, &Finger)| note.string == Some(string) && !chord.contains(&at);
            let next = self.waiting.iter().enumerate().find(is_next).map(|(at, note)| (Holder::Waiting(at), *note));
            // A note that is played again gives up its string. The same key on another channel is another note.
            let is_again =
                |held: &Finger| self.waiting.iter().any(|it| (it.channel, it.key) == (held.channel, held.key));
            let held = self.fingers[string].filter(|finger| finger.down && !is_again(finger));
            next.or(held.map(|finger| (Holder::String(string), finger))).map(|(at, note)| (at, note, Some(string)))
        });
        let (mut holders, mut notes, mut count) = ([Holder::String(0); MOST_NOTES], [Note::default(); MOST_NOTES], 0);
        for (holder, finger, string) in new.chain(earlier) {
            let is_fixed = mode.string(finger.channel).is_some() || finger.harmonic.is_some() || finger.under.is_some();
            let key =
                string.filter(|_| finger.harmonic.is_some()).map_or(self.playable(finger.key), |it| open_keys[it]);
            let age_s = (count >= chord.len()).then(|| self.age_s(&finger));
            (holders[count], notes[count], count) = (holder, Note { key, string, is_fixed, age_s }, count + 1);
        }
        // A string that rings after its key is up is best left alone, except by the same note.
        let ringing: [Option<(u8, f32)>; 6] = std::array::from_fn(|string| {
            let finger = self.fingers[string].filter(|_| !holders[..count].contains(&Holder::String(string)))?;
            Some((finger.key, 2.0 + 4.0 / (1.0 + self.age_s(&finger))))
        });
        let ringing_cost =
            |key, string: usize| ringing[string].map_or(0.0, |(own, cost)| if own == key { -3.0 } else { cost });
        let place = self.hand.place;
        let chosen = self.hand.choose(&notes[..count], open_keys, ringing_cost);
        self.squeak((self.hand.place - place).abs());

        let mut moves = [None; 6];
        for ((holder, note), string) in holders.into_iter().zip(&notes[..count]).zip(chosen) {
            match holder {
                Holder::Waiting(at) => {
                    self.waiting[at].string = if note.is_fixed { note.string } else { string.or(note.string) }
                }
                Holder::String(from) => moves[from] = string.filter(|&to| to != from && !note.is_fixed),
            }
        }
        if moves.iter().any(Option::is_some) {
            let source = |to: usize| moves.iter().position(|&it| it == Some(to)).or(moves[to].is_none().then_some(to));
            let sources: [Option<usize>; 6] = std::array::from_fn(source);
            self.fingers = sources.map(|source| self.fingers[source?]);
            self.guitars.iter_mut().for_each(|guitar| guitar.refinger(sources, &self.setting));
        }
    }

    fn squeak(&mut self, frets: f32) {
        let guitar = self.chosen_guitar();
        if frets >= SHIFT_FRETS {
            (0..6).for_each(|string| self.guitars[guitar].squeak(string, frets, SHIFT_S, &self.setting));
        }
    }
}
