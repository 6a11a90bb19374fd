use crate::Taper::{Choice, Linear};
use crate::control::control_set;

/// The names of the MIDI keys. Key 0 stands for the root that was found.
const ROOT_KEYS: &[&str] = &{
    let mut names = modalith_model::piano::KEY_NAMES;
    names[0] = "Auto";
    names
};

control_set! {
    /// The controls of the piano, and of a sound that is played like one.
    PianoControls {
        hardness: "Hardness", "", -1.0, 1.0, 0.0, Linear, "Softer or harder felt: a longer or shorter contact.";
        unison: "Unison detune", "×", 0.0, 4.0, 1.0, Linear, "Scales how far apart each key's strings are tuned.";
        inharmonicity: "Inharmonicity", "×", 0.0, 4.0, 1.0, Linear, "Scales how far the partials are stretched.";
        sympathy: "Sympathy", "", 0.0, 2.0, 1.0, Linear, "How much undamped strings ring with the others.";
        knock: "Knock", "", 0.0, 2.0, 1.0, Linear, "Level of the keybed and soundboard under each note.";
        stretch: "Stretch", "×", 0.0, 2.0, 1.0, Linear, "Scales how far the keys are tuned from equal temperament.";
        piano_width: "Piano width", "", 0.0, 2.0, 1.0, Linear, "From mono to twice the stereo width.";
        action_noise: "Action noise", "", 0.0, 4.0, 1.0, Linear, "Level of the dampers, the keys coming up and the pedal.";
        root_key: "Root key", "", 0.0, 127.0, 0.0, Choice(ROOT_KEYS), "The key that plays a single sound as recorded.";
    }
}
