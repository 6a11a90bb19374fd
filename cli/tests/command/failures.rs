//! A failure names the file and the cause, and nothing is lost.

use crate::{Folder, RATE_HZ, bell};
use std::fs;

#[test]
fn a_failure_is_explained_and_leaves_the_output_as_it_was() {
    let folder = Folder::with_bell(1);
    folder.write("silent.wav", &[vec![0.0; 4000]]);
    folder.write("quad.wav", &bell(4, RATE_HZ));
    fs::write(folder.path("text.wav"), "a shopping list").unwrap();
    folder.write_note("a.mid", 69);
    fs::write(folder.path("kept"), "earlier work").unwrap();
    for kind in ["wav", "modes"] {
        let whole = fs::read(folder.path(&format!("bell.{kind}"))).unwrap();
        fs::write(folder.path(&format!("cut.{kind}")), &whole[..whole.len() / 2]).unwrap();
    }
    let files = || fs::read_dir(folder.path("")).unwrap().count();
    let files_before = files();
    for (line, subject, cause) in [
        ("fit gone.wav -o kept", "gone.wav", "no such file"),
        ("fit silent.wav -o kept", "silent.wav", "silen"),
        ("fit cut.wav -o kept", "cut.wav", "cut short"),
        ("fit text.wav -o kept", "text.wav", "not audio"),
        ("fit bell.modes -o kept", "bell.modes", "already a model"),
        ("fit bell.wav -o kept --layout fuma", "bell.wav", "4, not 1"),
        ("fit bell.wav -o kept --max-modes 0", "--max-modes", "not in 1"),
        ("fit bell.wav -o kept --pre-damping nan", "pre-damping", "0 to 1000"),
        ("fit bell.wav -o nowhere/out", "nowhere/out", "folder does not exist"),
        ("fit kept -o ./kept", "kept", "also an input"),
        ("modes bell.wav", "bell.wav", "not a Modalith"),
        ("impulse cut.modes -o kept", "cut.modes", "cut short"),
        ("impulse bell.modes -o kept --rate 0", "--rate", "not in"),
        ("impulse bell.modes -o kept --set decay=99", "decay", "0.1 to 10"),
        ("render bell.wav -o kept --set wet=1", "wet", "mix"),
        ("render bell.wav -o kept --block 0", "--block", "not in 1"),
        ("render bell.wav -o kept --ir gone", "gone", "no such file"),
        ("render bell.wav -o kept --ir bell.modes --layout stereo", "bell.modes", "2, not 1"),
        ("play gone.mid -o kept", "gone.mid", "os error 2"),
        ("play bell.wav -o kept", "bell.wav", "not a MIDI file"),
        ("play a.mid -o kept --instrument harp", "harp", "neither piano nor guitar"),
        ("play a.mid -o kept --instrument cut.modes", "cut.modes", "cut short"),
        ("play a.mid -o kept --scale text.wav", "text.wav", "not a Scala scale"),
        ("play a.mid -o kept --set instrument=guitar", "--instrument", "not with --set"),
        ("play a.mid -o kept --body bell.wav", "--body", "--instrument guitar"),
        ("play a.mid -o kept --instrument guitar --bridge silent.wav", "silent.wav", "silen"),
        ("play a.mid -o a.mid", "a.mid", "also an input"),
        ("render quad.wav -o kept", "quad.wav", "4 channels"),
    ] {
        let output = folder.command(line).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(), "{line}: {message}");
        assert!(message.contains(subject) && message.contains(cause), "{line}: {message}");
        assert_eq!(fs::read(folder.path("kept")).unwrap(), b"earlier work", "{line}");
    }
    assert_eq!(files(), files_before);
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::with_bell(1);
    for (line, code) in [("modes bell.modes", 0), ("controls", 0), ("fit bell.wav -o b --json", 0), ("modes gone", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = folder.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}
