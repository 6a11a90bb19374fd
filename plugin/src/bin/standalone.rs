//! Either plugin in a window of its own, on the system's audio and MIDI.

use modalith_plugin::reverb::ModalithReverb;
use modalith_plugin::strings::ModalithStrings;
use nice_plug::prelude::nice_export_standalone_with_args;
use std::process::ExitCode;

const USAGE: &str = "Usage: modalith-standalone <reverb|strings> [OPTIONS]

`modalith-standalone strings --help` lists the options for audio and MIDI devices.";

fn main() -> ExitCode {
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let plugin = words.next().unwrap_or_default();
    let arguments = std::iter::once(format!("modalith-standalone {plugin}")).chain(words);
    let succeeded = match plugin.as_str() {
        "reverb" => nice_export_standalone_with_args::<ModalithReverb, _>(arguments),
        "strings" => nice_export_standalone_with_args::<ModalithStrings, _>(arguments),
        "-h" | "--help" => {
            println!("{USAGE}");
            true
        }
        _ => {
            eprintln!("{USAGE}");
            false
        }
    };
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
