mod editor;
mod state;

const SCALE: &str = "! fifths.scl\r\nFifths and octaves\r\n2\r\n3/2\r\n2/1\r\n";
