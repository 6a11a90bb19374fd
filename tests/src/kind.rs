//! One interface to both plugins, for the tests that apply to either.

use crate::host::{Plugin, Running};
use crate::material::{RATE_HZ, command_render, noise_burst};
use crate::{Audio, song};
use modalith_engine::reverb::Io;
use serde_json::{Value, json};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Fully wet.
    Reverb,
    /// On the instrument that plays a loaded sound.
    Strings,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::Reverb, Self::Strings];

    pub fn plugin(self) -> Plugin {
        let (mut plugin, params) = match self {
            Self::Reverb => (Plugin::guarded(), json!({ "mix": { "f32": 1.0 } })),
            Self::Strings => (Plugin::strings("MODALITH_GUARDED"), json!({ "instrument": { "i32": 2 } })),
        };
        plugin.set(params);
        plugin
    }

    /// The field of the state that holds its files.
    pub fn field(self) -> &'static str {
        ["responses", "parts"][self as usize]
    }

    pub fn holding(self, text: &str) -> Value {
        json!({ "params": {}, "fields": { self.field(): text } })
    }

    pub fn naming(self, path: &Path) -> Value {
        let key = ["first", "sound"][self as usize];
        self.holding(&json!({ "version": 1, key: { "path": path } }).to_string())
    }

    /// A noise burst through the reverb, or the song on the instrument.
    pub fn play(self, running: &mut Running, block_frames: usize) -> Audio {
        match self {
            Self::Reverb => running.play(&noise_burst(2), block_frames),
            Self::Strings => song::perform(running, block_frames),
        }
    }

    pub fn bounce(self, plugin: &mut Plugin) -> Audio {
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        let heard = self.play(&mut running, 4096);
        plugin.deactivate(running);
        heard
    }

    /// What the command makes of the same, with this file.
    pub fn command(self, path: &Path) -> Audio {
        match self {
            Self::Reverb => command_render(&noise_burst(2), path),
            Self::Strings => song::command_play(&["--instrument", path.to_str().unwrap()]),
        }
    }
}
