//! Line templates: `{level:>5} {message}`.

use super::spelling;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placeholder {
    Level,
    Target,
    Message,
    Fields,
    Spans,
    Module,
    File,
    Line,
    Thread,
    Phase,
    Test,
    Elapsed,
    Time,
}

pub const PLACEHOLDERS: [(&str, Placeholder); 13] = [
    ("level", Placeholder::Level),
    ("target", Placeholder::Target),
    ("message", Placeholder::Message),
    ("fields", Placeholder::Fields),
    ("spans", Placeholder::Spans),
    ("module", Placeholder::Module),
    ("file", Placeholder::File),
    ("line", Placeholder::Line),
    ("thread", Placeholder::Thread),
    ("phase", Placeholder::Phase),
    ("test", Placeholder::Test),
    ("elapsed", Placeholder::Elapsed),
    ("time", Placeholder::Time),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

/// A placeholder's format, `[[fill]align][0][width][.precision]`, as in `format!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spec {
    pub fill: char,
    pub align: Option<Align>,
    pub width: usize,
    pub precision: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Literal(String),
    Value(Placeholder, Spec),
    Strftime(String),
}

pub fn parse(template: &str, has_strftime: bool) -> Result<Vec<Piece>, String> {
    let (mut pieces, mut literal, mut rest) = (Vec::new(), String::new(), template);
    while let Some(brace) = rest.find(['{', '}']) {
        literal.push_str(&rest[..brace]);
        rest = &rest[brace..];
        if rest.starts_with("{{") || rest.starts_with("}}") {
            literal.push_str(&rest[..1]);
            rest = &rest[2..];
            continue;
        }
        let inside = rest
            .strip_prefix('{')
            .ok_or("unmatched `}`; write `}}` for a literal one")?;
        let (inside, after) = inside
            .split_once('}')
            .ok_or("unclosed `{`; write `{{` for a literal one")?;
        pieces.push(Piece::Literal(std::mem::take(&mut literal)));
        pieces.push(placeholder(inside, has_strftime)?);
        rest = after;
    }
    if pieces.is_empty() {
        return Err(
            "it has no placeholder; write a template such as `{level} {message}`".to_owned(),
        );
    }
    pieces.push(Piece::Literal(literal + rest));
    Ok(pieces)
}

fn placeholder(inside: &str, has_strftime: bool) -> Result<Piece, String> {
    let (name, spec) = inside.split_once(':').unwrap_or((inside, ""));
    let Some((_, placeholder)) = PLACEHOLDERS
        .into_iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
    else {
        let expected = spelling::expected(name, &PLACEHOLDERS.map(|(known, _)| known));
        return Err(format!("unknown placeholder `{{{name}}}`; {expected}"));
    };
    let is_strftime = placeholder == Placeholder::Time && spec.contains('%');
    match parse_spec(spec) {
        Some(spec) => Ok(Piece::Value(placeholder, spec)),
        None if is_strftime && has_strftime => Ok(Piece::Strftime(spec.to_owned())),
        None if is_strftime => Err(format!(
            "`{{{inside}}}` needs the `strftime` feature of capture-runtime"
        )),
        None => Err(format!(
            "`{spec}` in `{{{inside}}}` is not a width or precision; write it like \
             `{{{name}:>8.8}}`"
        )),
    }
}

fn parse_spec(text: &str) -> Option<Spec> {
    let align_of = |character: Option<char>| match character? {
        '<' => Some(Align::Left),
        '^' => Some(Align::Centre),
        '>' => Some(Align::Right),
        _ => None,
    };
    let mut characters = text.chars();
    let (first, second) = (characters.next(), characters.next());
    let (fill, align, numbers) = match (align_of(first), align_of(second)) {
        (_, Some(align)) => (first?, Some(align), characters.as_str()),
        (Some(align), None) => (' ', Some(align), &text[1..]),
        (None, None) if first == Some('0') => ('0', Some(Align::Right), text),
        (None, None) => (' ', None, text),
    };
    let number = |digits: &str| {
        digits
            .parse::<u16>()
            .ok()
            .filter(|_| !digits.starts_with('+'))
            .map(usize::from)
    };
    let (width, precision) = match numbers.split_once('.') {
        Some((width, precision)) => (width, Some(number(precision)?)),
        None => (numbers, None),
    };
    let width = if width.is_empty() { 0 } else { number(width)? };
    Some(Spec {
        fill,
        align,
        width,
        precision,
    })
}
