//! Decodes text files in the encodings that editors and spreadsheets write.

/// UTF-16 is recognised by its zero bytes. Anything else that is not valid UTF-8 is read as Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    let zeros = |from: usize| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(0).max(zeros(1)) > bytes.len() / 8 {
        let unit = if zeros(0) > zeros(1) { u16::from_be_bytes } else { u16::from_le_bytes };
        return String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>());
    }
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}
