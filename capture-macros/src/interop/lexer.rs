//! Splits Rust source into words and punctuation. The compiler's lexer is at hand, but its tokens
//! would carry no positions.

/// A position in the source. Lines and columns count from one, and columns in characters, as in
/// spans.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub(super) line: usize,
    pub(super) column: usize,
}

#[derive(PartialEq)]
pub(super) enum Token {
    Word(String),
    Punct(char),
}

/// Yields each token with its position and the source from there on. It skips comments and
/// quoted text.
pub(super) struct Lexer<'a> {
    rest: &'a str,
    position: Position,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        Self {
            rest: source.trim_start_matches('\u{feff}'),
            position: Position { line: 1, column: 1 },
        }
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(bytes.min(self.rest.len()));
        for character in passed.chars() {
            self.position.column += 1;
            if character == '\n' {
                self.position = Position {
                    line: self.position.line + 1,
                    column: 1,
                };
            }
        }
        self.rest = rest;
        passed
    }

    /// The length of the comment or literal that comes next, if one does.
    fn opaque_length(&self) -> Option<usize> {
        let (text, bytes) = (self.rest, self.rest.as_bytes());
        match bytes {
            [b'/', b'/', ..] => Some(text.find('\n').unwrap_or(text.len())),
            [b'/', b'*', ..] => Some(block_comment_length(bytes)),
            [b'"', ..] | [b'\'', b'\\', ..] => Some(quoted_length(bytes)),
            // A quote starts a character literal if it closes after one character, and else a
            // lifetime.
            [b'\'', ..] => (text.chars().nth(2) == Some('\'')).then(|| quoted_length(bytes)),
            [b'r', ..] | [b'b' | b'c', b'r', ..] => {
                let after_prefix = text.split_once('r')?.1;
                let hashes = after_prefix
                    .bytes()
                    .take_while(|byte| *byte == b'#')
                    .count();
                let content = after_prefix[hashes..].strip_prefix('"')?;
                let end = content.find(&format!("\"{}", "#".repeat(hashes)))?;
                Some(text.len() - content.len() + end + 1 + hashes)
            }
            _ => None,
        }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = ((Position, &'a str), Token);

    fn next(&mut self) -> Option<Self::Item> {
        let in_word = |character: char| character.is_alphanumeric() || character == '_';
        loop {
            let (place, first) = ((self.position, self.rest), self.rest.chars().next()?);
            if let Some(length) = self.opaque_length() {
                self.advance(length);
            } else if in_word(first) {
                let length = self
                    .rest
                    .find(|character| !in_word(character))
                    .unwrap_or(self.rest.len());
                let word = self.advance(length);
                // This skips the `#` of a raw identifier.
                if word == "r" && self.rest.starts_with('#') {
                    self.advance(1);
                }
                return Some((place, Token::Word(word.to_owned())));
            } else {
                self.advance(first.len_utf8());
                if !first.is_whitespace() {
                    return Some((place, Token::Punct(first)));
                }
            }
        }
    }
}

fn quoted_length(bytes: &[u8]) -> usize {
    let mut next = 1;
    while next < bytes.len() && bytes[next] != bytes[0] {
        next += if bytes[next] == b'\\' { 2 } else { 1 };
    }
    next + 1
}

fn block_comment_length(bytes: &[u8]) -> usize {
    let (mut next, mut depth) = (2, 1);
    while depth > 0 && next < bytes.len() {
        (next, depth) = match &bytes[next..] {
            [b'/', b'*', ..] => (next + 2, depth + 1),
            [b'*', b'/', ..] => (next + 2, depth - 1),
            _ => (next + 1, depth),
        };
    }
    next
}
