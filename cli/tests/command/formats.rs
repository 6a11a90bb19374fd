//! `fit`, on responses in sets of files, in many channels, and in damaged or foreign formats.

use crate::{Folder, RATE_HZ, bell, null_db};

impl Folder {
    /// Fits a file, checks its layout and a remark, and gives the model's response.
    #[track_caller]
    fn fit_as(&self, name: &str, layout: &str, remark: &str) -> Vec<Vec<f32>> {
        let output = self.command("fit --json -o fit.modes").arg(name).output().unwrap();
        let [report, said] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(
            report.contains(&format!("\"layout\":\"{layout}\"")) && said.contains(remark),
            "{name}: {report}{said}"
        );
        self.audio("impulse fit.modes").1
    }
}

#[track_caller]
fn assert_channels(got: &[Vec<f32>], all: &[Vec<f32>], wanted: &[usize]) {
    assert_eq!(got.len(), wanted.len());
    for (got, &index) in got.iter().zip(wanted) {
        assert!(null_db(got, &all[index]) < -30.0, "channel {index}: {} dB", null_db(got, &all[index]));
    }
}

#[test]
fn the_files_of_a_set_are_one_response() {
    let (folder, all) = (Folder::new(), bell(4, RATE_HZ));
    for (names, layout, order) in [
        (&["true-stereo L.wav", "true-stereo R.wav"][..], "true-stereo", &[0, 1, 2, 3][..]),
        (&["words Left.wav", "words Right.wav"], "stereo", &[0, 1]),
        (&["b_W.wav", "b_X.wav", "b_Y.wav", "b_Z.wav"], "fuma", &[0, 1, 2, 3]),
    ] {
        names.iter().zip(all.chunks(order.len() / names.len())).for_each(|(name, own)| folder.write(name, own));
        assert_channels(&folder.fit_as(names[1], layout, names[0]), &all, order);
    }
}

#[test]
fn of_many_channels_the_front_is_kept_and_said_to_be() {
    let folder = Folder::new();
    for (count, layout, remark, order) in [
        (6, "stereo", "front left and right", &[0, 1][..]),
        (9, "ambix", "first four are used, as AmbiX", &[0, 1, 2, 3]),
        (14, "true-stereo", "front pairs", &[0, 1, 8, 7]),
    ] {
        folder.write("many.wav", &bell(count, RATE_HZ));
        assert_channels(&folder.fit_as("many.wav", layout, remark), &bell(count, RATE_HZ), order);
    }
    folder.write("many.wav", &bell(13, RATE_HZ));
    assert!(folder.refusal("fit many.wav -o fit.modes").contains("13 channels, which is no layout"));
}

#[test]
fn odd_files_are_read_or_named() {
    let folder = Folder::new();
    for (name, layout, remark) in [
        ("bformat.amb", "fuma", ""),
        ("clap.m4a", "mono", ""),
        ("room.wir", "mono", ""),
        ("hdr-last-byte-missing.wav", "mono", "states 19200 bytes of samples and it holds 19199"),
        ("hdr-data-size-is-file-size.wav", "mono", "read to its end"),
    ] {
        folder.fit_as(folder.case(name), layout, remark);
    }
    let said = folder.refusal(&format!("fit {} -o fit.modes", folder.case("clap.opus")));
    assert!(said.contains("Opus") && said.contains("convert it"), "{said}");
}
