//! Starting points. Each sets the controls, and leaves the loaded files alone.

use modalith_engine::ControlSet;
use modalith_engine::strings::StringsControls;

/// Controls that suit a player's keyboard, mix or sample, whatever the sound.
const PERSONAL: [&str; 5] = ["root_key", "velocity_curve", "bend_range", "string_choice", "output_gain"];

/// A name, and what differs from the defaults, as for `--set`.
pub const PRESETS: &[(&str, &str)] = &[
    ("Concert grand", ""),
    ("Close grand", "room=0.06 hardness=0.15 knock=1.2 action_noise=1.5"),
    ("Bright grand", "hardness=0.55 hammer_velocity=1.15 room=0.15"),
    ("Felt", "hardness=-0.8 hammer_velocity=0.7 knock=1.7 action_noise=2.5 room=0.35"),
    ("Bar-room upright", "unison=4 inharmonicity=1.8 hardness=0.5 decay=0.7 room=0.1"),
    ("Fortepiano", "decay=0.45 inharmonicity=0.5 hardness=0.4 reference_pitch=430 temperament=vallotti"),
    ("Glass strings", "unison=0 inharmonicity=4 decay=3 knock=0 sympathy=2 room=0.6"),
    ("Nylon guitar", "instrument=guitar room=0.18"),
    ("Steel guitar", "instrument=guitar guitar_type=steel pluck_hardness=0.2 room=0.15"),
    (
        "Strummed steel",
        "instrument=guitar guitar_type=steel pluck_hardness=0.5 strum_time=14 strum_direction=alternate",
    ),
    ("Muted pick", "instrument=guitar guitar_type=steel pluck_hardness=0.6 palm_mute=0.6 room=0.1"),
    ("Open G slide", "instrument=guitar guitar_type=steel guitar_tuning=open-g legato=slide decay=1.4"),
];

/// `now`, changed to a preset.
pub fn applied(settings: &str, now: &StringsControls) -> StringsControls {
    let mut controls = StringsControls::default();
    PERSONAL.into_iter().filter_map(StringsControls::index_of).for_each(|index| controls.set(index, now.get(index)));
    settings.split_whitespace().for_each(|setting| controls.apply(setting).expect("a test applies every preset"));
    controls
}

/// The preset that `now` is, but for a host's rounding.
pub fn matching(now: &StringsControls) -> Option<&'static str> {
    let is_now = |preset: StringsControls| {
        let mut specs = StringsControls::SPECS.iter().enumerate();
        specs.all(|(index, spec)| (preset.get(index) - now.get(index)).abs() < 1e-4 * (spec.max - spec.min))
    };
    PRESETS.iter().find(|(_, settings)| is_now(applied(settings, now))).map(|(name, _)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_is_its_own_and_keeps_the_players_settings() {
        let mut now = StringsControls::default();
        (now.common.output_gain, now.common.pitch_shift) = (-6.0, 3.0);
        for (name, settings) in PRESETS {
            let controls = applied(settings, &now);
            assert_eq!((matching(&controls), controls.common.output_gain), (Some(*name), -6.0));
        }
        assert_eq!(matching(&now), None);
    }
}
