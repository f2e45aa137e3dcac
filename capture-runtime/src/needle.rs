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
        let mut rest = text.as_bytes();
        while let [byte, after @ ..] = rest {
            if let distance @ 1..255 = after.len() {
                shifts[*byte as usize] = distance as u8;
            }
            rest = after;
        }
        Self { text: text.to_owned(), shifts }
    }

    #[inline(always)]
    pub(crate) fn is_in(&self, haystack: &[u8]) -> bool {
        self.first_end(haystack).is_some()
    }

    /// Where the first occurrence ends.
    pub(crate) fn first_end(&self, haystack: &[u8]) -> Option<usize> {
        let needle = self.text.as_bytes();
        let [.., last] = *needle else { return Some(0) };
        let (length, mut end) = (needle.len(), needle.len());
        while end <= haystack.len() {
            let under_last = haystack[end - 1];
            if under_last == last
                && haystack[end - length] == needle[0]
                && haystack[end - length..end] == *needle
            {
                return Some(end);
            }
            end += self.shifts[under_last as usize] as usize;
        }
        None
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
