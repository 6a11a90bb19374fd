use crate::Taper::Linear;
use crate::control::control_set;

control_set! {
    /// The controls of the piano, and of a sound that is played like one.
    PianoControls {
        hardness: "Hardness", "", -1.0, 1.0, 0.0, Linear, "Softer or harder felt: a longer or shorter blow.";
        unison: "Unison detune", "×", 0.0, 4.0, 1.0, Linear, "Scales how far apart each key's strings are tuned.";
        inharmonicity: "Inharmonicity", "×", 0.0, 4.0, 1.0, Linear, "Scales how far the partials are stretched.";
        sympathy: "Sympathy", "", 0.0, 2.0, 1.0, Linear, "How much undamped strings ring with the others.";
        knock: "Knock", "", 0.0, 2.0, 1.0, Linear, "Level of the keybed and soundboard under each note.";
    }
}
