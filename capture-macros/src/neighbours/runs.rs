//! Finds the attributes of each item in a source file.

use super::lexer::{Lexer, Position, Token};

/// The outer attributes of one item. It extends over the words after them, `pub fn name`.
#[derive(Clone, Default, PartialEq)]
pub(super) struct AttributeRun {
    pub(super) start: Position,
    pub(super) end: Position,
    /// Those inside a `cfg_attr` too.
    pub(super) attributes: Vec<Found>,
    /// It stands in a `macro_rules!` that puts more attributes in.
    pub(super) is_open: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Found {
    /// The last segment of its path.
    pub(super) name: String,
    /// Of each `cfg_attr` around it.
    pub(super) conditions: Vec<String>,
}

pub(super) fn attribute_runs(source: &str) -> Vec<AttributeRun> {
    let (places, tokens): (Vec<(Position, &str)>, Vec<Token>) = Lexer::new(source).unzip();
    let mut runs = Vec::new();
    let mut next = 0;
    while next < tokens.len() {
        let (first, mut attributes) = (next, Vec::new());
        loop {
            match &tokens[next..] {
                [Token::Punct('#'), Token::Punct('['), _, ..] => {
                    let inside = next + 2..next + 1 + group_length(&tokens[next + 1..]);
                    collect(&tokens[inside.clone()], &places[inside.clone()], &[], &mut attributes);
                    next = inside.end;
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
            continue;
        }
        // `#[$meta]` names nothing, and `$(#[$meta])*` or `$attributes` may come before.
        let is_open = tokens[first..next]
            .windows(2)
            .any(|pair| pair == [Token::Punct('['), Token::Punct('$')])
            || matches!(
                tokens[..first],
                [.., Token::Punct('*' | '+' | '?')] | [.., Token::Punct('$'), Token::Word(_)]
            );
        let (start, end) = (places[first].0, places[next.min(places.len() - 1)].0);
        runs.push(AttributeRun { start, end, attributes, is_open });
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

fn collect(
    tokens: &[Token],
    places: &[(Position, &str)],
    conditions: &[String],
    found: &mut Vec<Found>,
) {
    let path = tokens
        .iter()
        .take_while(|token| matches!(token, Token::Word(_) | Token::Punct(':')))
        .count();
    let name = match &tokens[..path] {
        // rstest's `#[case::description(..)]`.
        [Token::Word(first), ..] if first == "case" => first,
        [.., Token::Word(last)] => last,
        _ => return,
    };
    if name != "cfg_attr" {
        return found.push(Found { name: name.clone(), conditions: conditions.to_vec() });
    }
    let (mut next, mut inner) = (path + 1, conditions.to_vec());
    while next < tokens.len() {
        if tokens[next] == Token::Punct(',') {
            if inner.len() == conditions.len() {
                let (from_parenthesis, from_comma) = (places[path].1, places[next].1);
                inner.push(
                    from_parenthesis[1..from_parenthesis.len() - from_comma.len()].to_owned(),
                );
            }
            collect(&tokens[next + 1..], &places[next + 1..], &inner, found);
        }
        next += group_length(&tokens[next..]);
    }
}

#[cfg(test)]
mod tests {
    use super::attribute_runs;

    fn names(source: &str) -> Vec<String> {
        attribute_runs(source)
            .iter()
            .map(|run| {
                run.attributes.iter().map(|found| found.name.as_str()).collect::<Vec<_>>().join(" ")
            })
            .collect()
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
