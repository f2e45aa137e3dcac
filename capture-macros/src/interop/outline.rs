//! Finds the modules in a source file, and the attributes of each item.

use super::lexer::{Lexer, Position, Token};

/// The outer attributes of one item. The range from `start` to `end` also covers the keywords and
/// name after the attributes, such as `pub fn name`.
#[derive(Clone, Default, PartialEq)]
pub(super) struct AttributeRun {
    pub(super) start: Position,
    pub(super) end: Position,
    /// The attributes, including those inside a `cfg_attr`.
    pub(super) attributes: Vec<SourceAttribute>,
    /// The last word after the attributes, which is usually the item's name.
    pub(super) item: String,
    /// The inline modules around the item, outermost first, as indices into [`Outline::modules`].
    pub(super) scope: Vec<usize>,
    /// Whether the item is in a `macro_rules!` that adds more attributes to it.
    pub(super) gets_macro_attributes: bool,
}

/// One attribute as it is written in the source file.
#[derive(Clone, PartialEq)]
pub(super) struct SourceAttribute {
    /// The last segment of the attribute's path: `test` for `#[tokio::test]`.
    pub(super) name: String,
    pub(super) path: String,
    /// The arguments with their parentheses, or empty if there are none.
    pub(super) arguments: String,
    /// The condition of each `cfg_attr` around the attribute.
    pub(super) conditions: Vec<String>,
}

/// The attributes, modules and `as test` imports of one source file.
#[derive(Default)]
pub(super) struct Outline {
    pub(super) runs: Vec<AttributeRun>,
    pub(super) modules: Vec<Module>,
    /// Each name that is imported `as test`, with the module in which it is.
    pub(super) renamed_to_test: Vec<(String, Option<usize>)>,
}

pub(super) struct Module {
    pub(super) name: String,
    pub(super) parent: Option<usize>,
    pub(super) attributes: Vec<SourceAttribute>,
}

pub(super) fn outline(source: &str) -> Outline {
    let (places, tokens): (Vec<(Position, &str)>, Vec<Token>) = Lexer::new(source).unzip();
    let mut outline = Outline::default();
    // This stack has an entry for each open brace: the module that it begins, if any.
    let mut braces: Vec<Option<usize>> = Vec::new();
    let mut next = 0;
    while next < tokens.len() {
        let first = next;
        let (attributes, length) = attributes_and_words(&tokens[first..], &places[first..]);
        next += length.max(1);
        match &tokens[..next] {
            _ if length > 0 => {
                let item = match &tokens[next - 1] {
                    Token::Word(word) => word.clone(),
                    Token::Punct(_) => String::new(),
                };
                outline.runs.push(AttributeRun {
                    start: places[first].0,
                    end: places[next.min(places.len() - 1)].0,
                    attributes,
                    item,
                    scope: braces.iter().flatten().copied().collect(),
                    gets_macro_attributes: gets_macro_attributes(
                        &tokens[..first],
                        &tokens[first..next],
                    ),
                });
            }
            [
                ..,
                Token::Word(keyword),
                Token::Word(name),
                Token::Punct(end @ ('{' | ';')),
            ]
            | [
                ..,
                Token::Word(keyword),
                Token::Punct('$'),
                Token::Word(name),
                Token::Punct(end @ '{'),
            ] if keyword == "mod" => {
                // In a `macro_rules!`, the `AttributeRun` of `mod $name` ends before the `$`, so
                // its `item` is `mod`.
                let run = outline.runs.last().filter(|run| {
                    run.end >= places[first - 2].0 && (run.item == "mod" || run.item == *name)
                });
                let attributes = run.map(|run| run.attributes.clone()).unwrap_or_default();
                let parent = braces.iter().flatten().next_back().copied();
                if *end == '{' {
                    braces.push(Some(outline.modules.len()));
                }
                outline.modules.push(Module {
                    name: name.clone(),
                    parent,
                    attributes,
                });
            }
            [
                ..,
                Token::Word(name),
                Token::Word(keyword),
                Token::Word(alias),
            ] if keyword == "as" && alias == "test" => {
                let module = braces.iter().flatten().next_back().copied();
                outline.renamed_to_test.push((name.clone(), module));
            }
            [.., Token::Punct('{')] => braces.push(None),
            [.., Token::Punct('}')] => drop(braces.pop()),
            _ => {}
        }
    }
    outline
}

/// Returns the attributes at the start of `tokens`, and the number of tokens that they and the
/// following words, such as `pub fn name`, take up.
fn attributes_and_words(
    tokens: &[Token],
    places: &[(Position, &str)],
) -> (Vec<SourceAttribute>, usize) {
    let (mut attributes, mut next) = (Vec::new(), 0);
    loop {
        match &tokens[next..] {
            [Token::Punct('#'), Token::Punct('['), _, ..] => {
                let inside = next + 2..next + 1 + group_length(&tokens[next + 1..]);
                collect(
                    &tokens[inside.clone()],
                    &places[inside.clone()],
                    &[],
                    &mut attributes,
                );
                next = inside.end;
            }
            [Token::Word(word), Token::Punct('('), ..] if word == "pub" && next > 0 => {
                next += 1 + group_length(&tokens[next + 1..]);
            }
            [Token::Word(_), ..] if next > 0 => next += 1,
            _ => return (attributes, next),
        }
    }
}

/// Whether a macro adds attributes to `run`: by `#[$meta]` in it, or by `$(#[$meta])*` or
/// `$attributes` before it.
fn gets_macro_attributes(before: &[Token], run: &[Token]) -> bool {
    run.windows(2)
        .any(|pair| pair == [Token::Punct('['), Token::Punct('$')])
        || matches!(
            before,
            [.., Token::Punct('*' | '+' | '?')] | [.., Token::Punct('$'), Token::Word(_)]
        )
}

/// The source from one token up to another.
fn between<'a>(first: (Position, &'a str), after: (Position, &str)) -> &'a str {
    &first.1[..first.1.len() - after.1.len()]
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
    found: &mut Vec<SourceAttribute>,
) {
    let path = tokens
        .iter()
        .take_while(|token| matches!(token, Token::Word(_) | Token::Punct(':')))
        .count();
    let name = match &tokens[..path] {
        // rstest's `#[case::description(..)]` counts as `case`.
        [Token::Word(first), ..] if first == "case" => first,
        [.., Token::Word(last)] => last,
        _ => return,
    };
    if name != "cfg_attr" {
        let text = |from: usize, to: usize| {
            places
                .get(to)
                .map_or("", |after| between(places[from], *after))
        };
        let has_arguments = tokens.get(path) == Some(&Token::Punct('('));
        let end = if has_arguments {
            path + group_length(&tokens[path..]) - 1
        } else {
            path
        };
        return found.push(SourceAttribute {
            name: name.clone(),
            path: text(0, path).split_whitespace().collect(),
            arguments: if has_arguments {
                format!("{})", text(path, end))
            } else {
                String::new()
            },
            conditions: conditions.to_vec(),
        });
    }
    let (mut next, mut inner) = (path + 1, conditions.to_vec());
    while next < tokens.len() {
        if tokens[next] == Token::Punct(',') {
            if inner.len() == conditions.len() {
                inner.push(between(places[path], places[next])[1..].to_owned());
            }
            collect(&tokens[next + 1..], &places[next + 1..], &inner, found);
        }
        next += group_length(&tokens[next..]);
    }
}

#[cfg(test)]
mod tests {
    use super::outline;

    fn names(source: &str) -> Vec<String> {
        outline(source)
            .runs
            .iter()
            .map(|run| {
                run.attributes
                    .iter()
                    .map(|found| found.name.as_str())
                    .collect::<Vec<_>>()
                    .join(" ")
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
    fn an_item_knows_the_modules_around_it() {
        let outline = outline(
            "mod a; #[x::serial(k)] pub mod b \
             { fn f() {} mod c { #[t] fn g() {} } #[t] fn h() {} }",
        );
        let scopes: Vec<_> = outline
            .runs
            .iter()
            .map(|run| (run.item.as_str(), run.scope.clone()))
            .collect();
        assert_eq!(scopes, [("b", vec![]), ("g", vec![1, 2]), ("h", vec![1])]);
        let lock = &outline.modules[1].attributes[0];
        assert_eq!(
            (lock.path.as_str(), lock.arguments.as_str()),
            ("x::serial", "(k)")
        );
    }

    #[test]
    fn the_condition_of_cfg_attr_is_no_attribute() {
        assert_eq!(
            names("#[cfg_attr(any(unix, test), ignore, tokio::main(a, test))] fn f() {}"),
            ["ignore main"]
        );
    }
}
