//! Finds the attributes in Rust source. The compiler's lexer is at hand, but its tokens would
//! carry no positions.

/// Both count from one, the column in characters, as spans do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub(super) line: usize,
    pub(super) column: usize,
}

/// The outer attributes of one item. It extends over the words after them, `pub fn name`.
pub(super) struct AttributeRun {
    pub(super) start: Position,
    pub(super) end: Position,
    /// The last path segment of each attribute, and of each one inside a `cfg_attr`.
    pub(super) names: Vec<String>,
}

#[derive(PartialEq)]
enum Token {
    Word(String),
    Punct(char),
}

pub(super) fn attribute_runs(source: &str) -> Vec<AttributeRun> {
    let (positions, tokens): (Vec<Position>, Vec<Token>) = Lexer::new(source).unzip();
    let mut runs = Vec::new();
    let mut next = 0;
    while next < tokens.len() {
        let (first, mut names) = (next, Vec::new());
        loop {
            match &tokens[next..] {
                [Token::Punct('#'), Token::Punct('['), ..] => {
                    let length = group_length(&tokens[next + 1..]);
                    collect_names(&tokens[next + 2..next + 1 + length], &mut names);
                    next += 1 + length;
                }
                [Token::Word(word), Token::Punct('('), ..] if word == "pub" && next > first => {
                    next += 1 + group_length(&tokens[next + 1..]);
                }
                [Token::Word(_), ..] if next > first => next += 1,
                _ => break,
            }
        }
        if next == first {
            next += 1;
        } else {
            let end = positions[next.min(positions.len() - 1)];
            runs.push(AttributeRun { start: positions[first], end, names });
        }
    }
    runs
}

/// The number of tokens in the bracketed group that `tokens` starts with, or 1 if it is no group.
fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let last = tokens.iter().position(|token| {
        match token {
            Token::Punct('(' | '[' | '{') => depth += 1,
            Token::Punct(')' | ']' | '}') => depth -= 1,
            _ => {}
        }
        depth <= 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}

fn collect_names(attribute: &[Token], names: &mut Vec<String>) {
    let path = attribute
        .iter()
        .take_while(|token| matches!(token, Token::Word(_) | Token::Punct(':')))
        .count();
    let words = || {
        attribute[..path].iter().filter_map(|token| match token {
            Token::Word(word) => Some(word),
            Token::Punct(_) => None,
        })
    };
    match (words().next(), words().next_back()) {
        // rstest's `#[case::description(..)]`.
        (Some(first), _) if first == "case" => names.push(first.clone()),
        (_, Some(last)) if last == "cfg_attr" => {
            let mut next = path + 1;
            while next < attribute.len() {
                if attribute[next] == Token::Punct(',') {
                    collect_names(&attribute[next + 1..], names);
                }
                next += group_length(&attribute[next..]);
            }
        }
        (_, last) => names.extend(last.cloned()),
    }
}

/// Yields words and punctuation, and skips comments and quoted text.
struct Lexer<'a> {
    rest: &'a str,
    position: Position,
}

impl<'a> Lexer<'a> {
    fn new(source: &'a str) -> Self {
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
                self.position = Position { line: self.position.line + 1, column: 1 };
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
            // Otherwise a lifetime.
            [b'\'', ..] => (text.chars().nth(2) == Some('\'')).then(|| quoted_length(bytes)),
            [b'r', ..] | [b'b' | b'c', b'r', ..] => {
                let after_prefix = text.split_once('r')?.1;
                let hashes = after_prefix.bytes().take_while(|byte| *byte == b'#').count();
                let content = after_prefix[hashes..].strip_prefix('"')?;
                let end = content.find(&format!("\"{}", "#".repeat(hashes)))?;
                Some(text.len() - content.len() + end + 1 + hashes)
            }
            _ => None,
        }
    }
}

impl Iterator for Lexer<'_> {
    type Item = (Position, Token);

    fn next(&mut self) -> Option<Self::Item> {
        let in_word = |character: char| character.is_alphanumeric() || character == '_';
        loop {
            let (position, first) = (self.position, self.rest.chars().next()?);
            if let Some(length) = self.opaque_length() {
                self.advance(length);
            } else if in_word(first) {
                let length =
                    self.rest.find(|character| !in_word(character)).unwrap_or(self.rest.len());
                let word = self.advance(length);
                // The `#` of a raw identifier.
                if word == "r" && self.rest.starts_with('#') {
                    self.advance(1);
                }
                return Some((position, Token::Word(word.to_owned())));
            } else {
                self.advance(first.len_utf8());
                if !first.is_whitespace() {
                    return Some((position, Token::Punct(first)));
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

#[cfg(test)]
mod tests {
    use super::attribute_runs;

    fn names(source: &str) -> Vec<String> {
        attribute_runs(source).iter().map(|run| run.names.join(" ")).collect()
    }

    #[test]
    fn comments_and_literals_hide_attributes() {
        let source = r####"
            // #[test]
            /* #[test] /* nested */ #[test] */
            const A: (&'static str, char, char) = ("#[test] \" #[test]", '"', '\'');
            const B: &str = r##"" "# #[test]"##;
            #[first] /// #[test]
            #[second("]")] fn f() {}
        "####;
        assert_eq!(names(source), ["first second"]);
    }

    #[test]
    fn each_item_has_its_own_run() {
        let source = "#[a::test] pub(crate) fn r#f() {} #![inner] #[case::one(1)] #[b] fn g() {}";
        assert_eq!(names(source), ["test", "case b"]);
    }

    #[test]
    fn the_condition_of_cfg_attr_is_no_attribute() {
        assert_eq!(
            names("#[cfg_attr(any(unix, test), ignore, tokio::main(a, test))] fn f() {}"),
            ["ignore main"]
        );
    }
}
