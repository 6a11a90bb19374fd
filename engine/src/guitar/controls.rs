use crate::Taper::Linear;
use crate::control::control_set;

control_set! {
    /// The guitar's controls.
    GuitarControls {
        pluck_position: "Pluck position", "", 0.04, 0.5, 0.18, Linear, "From near the bridge to the string's middle.";
    }
}
