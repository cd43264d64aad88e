//! Small random changes to a text, mostly at the edges of its words and lines.

use std::ops::Range;

use fastrand::Rng;

pub struct Mutator<'a> {
    /// What may be put in, with a space between each and the next.
    pub words: &'a str,
    /// The texts from which pieces are borrowed.
    pub donors: &'a [Vec<u8>],
}

impl Mutator<'_> {
    pub fn mutate(&self, rng: &mut Rng, text: &mut Vec<u8>) {
        for _ in 0..1 << rng.u8(..3) {
            let (here, other) = (piece(rng, text), piece(rng, text));
            let donor = rng.choice(self.donors).unwrap();
            let word = *rng.choice(&Vec::from_iter(self.words.split(' '))).unwrap();
            let before = here.start..here.start;
            let (replaced, new) = match rng.u8(..20) {
                0..4 => (here, Vec::new()),
                4..7 => (before, format!(" {word} ").into_bytes()),
                7..10 => (here, word.into()),
                10..13 => (here, text[other].into()),
                13 | 14 => (before, text[other].into()),
                15 | 16 => (before, donor[piece(rng, donor)].into()),
                17 => (here, donor[piece(rng, donor)].into()),
                18 => (before, text[here.clone()].repeat(rng.usize(..2000 / (here.len() + 1) + 2))),
                _ => (before, vec![rng.u8(1..)]),
            };
            text.splice(replaced, new);
        }
    }
}

/// A word or another character, a few of them, or some lines.
fn piece(rng: &mut Rng, text: &[u8]) -> Range<usize> {
    let is_word = |at: usize| text[at].is_ascii_alphanumeric() || text[at] == b'_';
    let by_lines = rng.u8(..4) == 0;
    let is_edge = |&at: &usize| match by_lines {
        _ if at == 0 || at == text.len() => true,
        true => text[at - 1] == b'\n',
        false => !(is_word(at - 1) && is_word(at)),
    };
    let start = (0..=rng.usize(..=text.len())).rfind(is_edge).unwrap();
    let more = if rng.bool() { 0 } else { rng.usize(..6) };
    start..(start + 1..text.len()).filter(is_edge).nth(more).unwrap_or(text.len())
}
