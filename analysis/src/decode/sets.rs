//! One response stored as several files, whose names differ in one word: `Hall L.wav` and `Hall R.wav`.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Left and right: the two sides if the files are mono, and the two sources if they are stereo.
    Sides,
    TrueStereo,
    /// W, X, Y and Z.
    BFormat,
}

/// The words that tell a set's files apart, in the order of its channels.
const WORDS: [(Kind, &[&str]); 6] = [
    (Kind::TrueStereo, &["ll", "lr", "rl", "rr"]),
    (Kind::TrueStereo, &["l-l", "l-r", "r-l", "r-r"]),
    (Kind::TrueStereo, &["l_l", "l_r", "r_l", "r_r"]),
    (Kind::BFormat, &["w", "x", "y", "z"]),
    (Kind::Sides, &["left", "right"]),
    (Kind::Sides, &["l", "r"]),
];

/// The complete set that `path` belongs to, if there is one.
pub(super) fn find(path: &Path) -> Option<(Kind, Vec<PathBuf>)> {
    // Names are compared as bytes, since they need not be UTF-8.
    let (name, stem) = (path.file_name()?.as_encoded_bytes(), path.file_stem()?.as_encoded_bytes());
    let mut siblings: Vec<OsString> =
        path.with_file_name(".").read_dir().ok()?.flatten().map(|entry| entry.file_name()).collect();
    siblings.sort();
    let sibling = |place: &Range<usize>, word: &str| {
        let (before, after) = (&name[..place.start], &name[place.end..]);
        let matches = siblings.iter().filter_map(|other| {
            let (own, rest) = other.as_encoded_bytes().strip_prefix(before)?.split_at_checked(word.len())?;
            let is_like_case = own[0].is_ascii_uppercase() == name[place.start].is_ascii_uppercase();
            (own.eq_ignore_ascii_case(word.as_bytes()) && rest.eq_ignore_ascii_case(after))
                .then_some((is_like_case, other))
        });
        matches.max_by_key(|(is_like_case, _)| *is_like_case).map(|(_, other)| path.with_file_name(other))
    };
    let set_at = |start: usize, words: &[&str]| {
        let own = words.iter().find(|word| is_word(stem, &(start..start + word.len()), word))?;
        words.iter().map(|word| sibling(&(start..start + own.len()), word)).collect::<Option<Vec<_>>>()
    };
    // A set of four is preferred to a pair. Then the last matching word wins: `Left wall R.wav` is a right channel.
    WORDS.chunk_by(|a, b| a.0 == b.0).find_map(|spellings| {
        let mut tries = (0..stem.len()).rev().flat_map(|start| spellings.iter().map(move |spelling| (start, spelling)));
        tries.find_map(|(start, &(kind, words))| Some((kind, set_at(start, words)?)))
    })
}

/// Whether `word` stands at `place`, set off by what is no letter or by a change of case, as in `HallLeft`.
fn is_word(stem: &[u8], place: &Range<usize>, word: &str) -> bool {
    let is_edge = |at: usize| match (at.checked_sub(1).map(|before| stem[before]), stem.get(at)) {
        (Some(before), Some(after)) if before.is_ascii_alphabetic() && after.is_ascii_alphabetic() => {
            before.is_ascii_lowercase() && after.is_ascii_uppercase()
        }
        _ => true,
    };
    stem.get(place.clone()).is_some_and(|own| own.eq_ignore_ascii_case(word.as_bytes()))
        && is_edge(place.start)
        && is_edge(place.end)
}
