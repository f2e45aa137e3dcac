//! Substring search that is quick without optimisation.
//!
//! `str::contains` is generic, so in a test build it is compiled unoptimised, and it prepares its
//! search anew for each message. This is Horspool's algorithm, prepared once, in plain loops.

#[derive(Clone)]
pub(crate) struct Needle {
    pub(crate) text: String,
    /// How far to move on, by the byte under the needle's last.
    shifts: Box<[u8; 256]>,
}

impl Needle {
    pub(crate) fn new(text: &str) -> Self {
        let mut shifts = Box::new([text.len().min(255) as u8; 256]);
        for (distance, byte) in (0..=255).zip(text.bytes().rev()).skip(1) {
            shifts[usize::from(byte)] = shifts[usize::from(byte)].min(distance);
        }
        Self { text: text.to_owned(), shifts }
    }

    pub(crate) fn is_in(&self, haystack: &[u8]) -> bool {
        let needle = self.text.as_bytes();
        let (length, mut end) = (needle.len(), needle.len());
        while end <= haystack.len() {
            let mut same = 0;
            while same < length && needle[length - 1 - same] == haystack[end - 1 - same] {
                same += 1;
            }
            if same == length {
                return true;
            }
            end += self.shifts[haystack[end - 1] as usize] as usize;
        }
        false
    }
}

impl PartialEq for Needle {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

#[cfg(test)]
mod tests {
    use super::Needle;
    use fastrand::Rng;

    #[test]
    fn agrees_with_std() {
        let text = |rng: &mut Rng, longest| -> String {
            (0..rng.usize(..=longest)).map(|_| rng.choice(['a', 'b', 'é']).unwrap()).collect()
        };
        for seed in 0..5_000 {
            let mut rng = Rng::with_seed(seed);
            let needle = text(&mut rng, if seed % 50 == 0 { 600 } else { 5 });
            let middle = if seed % 3 == 0 { needle.as_str() } else { "" };
            let haystack = text(&mut rng, 12) + middle + &text(&mut rng, 12);
            assert_eq!(
                Needle::new(&needle).is_in(haystack.as_bytes()),
                haystack.contains(&needle),
                "{needle} in {haystack}"
            );
        }
    }
}
