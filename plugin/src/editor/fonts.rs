//! The system's fonts, for names in scripts that ours lack. They are megabytes each, so one is read only when needed.

use crate::worker::lock;
use egui::FontData;
use egui::epaint::text::{FallbackRequest, FontInsert};
use std::collections::BTreeMap;
use std::sync::{LazyLock, Mutex};

static SYSTEM: LazyLock<fontdb::Database> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_system_fonts();
    fonts
});

/// The faces that have been read, which all editors share.
static READ: Mutex<BTreeMap<fontdb::ID, FontData>> = Mutex::new(BTreeMap::new());

/// egui asks once for each letter that it cannot draw.
pub fn from_system(request: &FallbackRequest) -> Option<FontInsert> {
    let (name, data) = face_with(request.cluster.chars().next().filter(|letter| !letter.is_ascii())?)?;
    Some(FontInsert::new(&name, data, Vec::new()))
}

/// A face that is read already, or else the plainest that has the letter.
fn face_with(letter: char) -> Option<(String, FontData)> {
    let mut read = lock(&READ);
    let has_letter = |bytes: &[u8], index| {
        ttf_parser::Face::parse(bytes, index).is_ok_and(|face| face.glyph_index(letter).is_some())
    };
    let mut faces: Vec<_> = SYSTEM.faces().collect();
    faces.sort_by_key(|face| {
        let is_plain =
            face.style == fontdb::Style::Normal && !face.monospaced && !face.post_script_name.contains("Serif");
        (!read.contains_key(&face.id), !is_plain, face.weight.0.abs_diff(fontdb::Weight::NORMAL.0))
    });
    // A last-resort font has a box for every letter.
    faces.retain(|face| !face.post_script_name.contains("LastResort"));
    let face = faces.into_iter().find(|face| SYSTEM.with_face_data(face.id, has_letter) == Some(true))?;
    // It is kept until the process ends, so that no editor copies it.
    let keep = |bytes: &[u8], index| FontData { index, ..FontData::from_static(bytes.to_vec().leak()) };
    let data = read.get(&face.id).cloned().or_else(|| SYSTEM.with_face_data(face.id, keep))?;
    read.insert(face.id, data.clone());
    Some((face.post_script_name.clone(), data))
}
