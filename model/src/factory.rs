//! The models that ship inside the binaries. `cargo xtask calibrate` rebuilds their files.

use crate::{Model, PianoModel};

/// A grand piano, fitted to the Salamander recordings by Alexander Holm (CC BY 3.0).
pub fn piano() -> PianoModel {
    PianoModel::from_bytes(include_bytes!("../../assets/piano/grand.piano")).expect("a test opens the piano")
}

pub struct FactorySpace {
    pub id: &'static str,
    pub name: &'static str,
    bytes: &'static [u8],
}

impl FactorySpace {
    pub fn model(&self) -> Model {
        Model::from_bytes(self.bytes).expect("a test opens every factory space")
    }
}

macro_rules! space {
    ($id:literal, $name:literal) => {
        FactorySpace { id: $id, name: $name, bytes: include_bytes!(concat!("../../assets/spaces/", $id, ".modes")) }
    };
}

/// The room that the instruments play in.
pub fn hall() -> Model {
    SPACES.iter().find(|space| space.id == "hall").expect("the hall is a factory space").model()
}

/// The first is the one that a new instance plays.
pub static SPACES: &[FactorySpace] = &[
    space!("room", "Room"),
    space!("chamber", "Chamber"),
    space!("hall", "Hall"),
    space!("cathedral", "Cathedral"),
    space!("plate", "Plate"),
    space!("spring", "Spring"),
];
