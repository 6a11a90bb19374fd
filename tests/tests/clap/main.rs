//! The built CLAP bundle in `clack-host`.

mod guard;
mod loading;
mod playing;
mod state;
mod strings;
