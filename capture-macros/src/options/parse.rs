//! Reads each option by itself, and goes on after a bad one.

use super::literal::{expression, literal, string, ungrouped, word};
use super::{Options, ParsedOption, Target, Value, allow, are_alternatives, env};
use crate::errors::Errors;
use crate::kind::Kind;
use capture_grammar::filter::Directives;
use capture_grammar::level::Verbosity;
use capture_grammar::{spelling, template};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::time::Duration;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Error, Expr, Lit, MetaNameValue, Result, Token, token};

/// Each option's name, and how it is written.
fn known(kind: Kind) -> &'static [(&'static str, &'static str)] {
    match kind {
        Kind::Logs => &[
            ("target", r#"target = "my_crate::db""#),
            ("level", r#"level = "DEBUG""#),
            ("filter", r#"filter = "info,hyper=off""#),
            ("display", "display = Always"),
            ("assert_no_logs", "assert_no_logs"),
            ("fail_on", r#"fail_on = "ERROR""#),
            (
                "allow",
                r#"allow = ["deprecated", Matcher::warn().target("hyper")]"#,
            ),
            ("log_panics", "log_panics"),
            ("subscriber", "subscriber"),
            ("format", r#"format = "{level} {message}""#),
            ("isolate", "isolate"),
            ("timeout", r#"timeout = "10s""#),
            ("register", "register"),
            ("crate", "crate = ::capture_runtime"),
        ],
        Kind::Stdio => &[
            ("stdin", r#"stdin = "yes\n""#),
            ("echo", "echo"),
            ("interactive", "interactive"),
            ("merge", "merge"),
            ("tty", "tty"),
            ("real_tty", "real_tty"),
            ("strip_ansi", "strip_ansi"),
            ("assert_no_output", "assert_no_output"),
            ("env", r#"env = [("NO_COLOR", "1")]"#),
            ("env_remove", r#"env_remove = ["HOME"]"#),
            ("should_exit", r#"should_exit(code = 2, stderr = "usage")"#),
            ("timeout", r#"timeout = "10s""#),
            ("display", "display = Always"),
            ("register", "register"),
            ("crate", "crate = ::capture_runtime"),
        ],
    }
}

enum Argument {
    None,
    Assigned(Box<Expr>),
    List(TokenStream),
}

impl Options {
    pub(crate) fn parse(kind: Kind, tokens: TokenStream, errors: &mut Errors) -> Self {
        let mut options = Self::default();
        let parser = |input: ParseStream| {
            while !input.is_empty() {
                if let Err(error) = one(kind, input).and_then(|given| options.insert(given)) {
                    errors.push(error);
                }
                while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
                    input.parse::<TokenTree>()?;
                }
            }
            Ok(())
        };
        if let Err(error) = parser.parse2(tokens) {
            errors.push(error);
        }
        options
    }

    fn insert(&mut self, given: ParsedOption) -> Result<()> {
        let name = &given.name;
        let problem = if self.get(name).is_some() {
            match name.as_str() {
                "target" | "allow" => {
                    format!(r#"`{name}` is given twice; write a list: `{name} = ["a", "b"]`"#)
                }
                "env" | "env_remove" => format!("`{name}` is given twice; write one list"),
                _ => format!("`{name}` is given twice; remove one"),
            }
        } else if self
            .0
            .iter()
            .any(|earlier| are_alternatives(&earlier.name, name))
        {
            "`filter` takes the place of `target` and `level`; put both in the filter, as in \
             `filter = \"warn,db=debug\"`"
                .to_owned()
        } else if let Some(variable) = self.shared_variable(&given) {
            format!("`{variable}` is in both `env` and `env_remove`; remove one")
        } else {
            self.0.push(given);
            return Ok(());
        };
        Err(Error::new_spanned(given.tokens, problem))
    }
}

fn one(kind: Kind, input: ParseStream) -> Result<ParsedOption> {
    let ident = input.call(Ident::parse_any).map_err(|error| {
        Error::new(
            error.span(),
            format!("expected an option, such as `{}`", known(kind)[0].1),
        )
    })?;
    let (name, usage) = look_up(kind, &ident)?;
    let (argument, tokens) = if let Some(equals) = input.parse::<Option<Token![=]>>()? {
        if input.is_empty() || input.peek(Token![,]) {
            return Err(Error::new_spanned(
                quote!(#ident #equals),
                format!("expected `{usage}`"),
            ));
        }
        let value = Box::new(match name {
            "allow" | "subscriber" => expression(input)?,
            _ => input.parse()?,
        });
        let tokens = quote!(#ident #equals #value);
        (Argument::Assigned(value), tokens)
    } else if input.peek(token::Paren) {
        let list: proc_macro2::Group = input.parse()?;
        (Argument::List(list.stream()), quote!(#ident #list))
    } else {
        (Argument::None, ident.to_token_stream())
    };
    if !input.is_empty() && !input.peek(Token![,]) {
        return Err(input.error("expected `,` between options"));
    }
    let misuse = || Error::new_spanned(&tokens, format!("expected `{usage}`"));
    if name == "subscriber" && !cfg!(feature = "tracing") {
        let problem = "`subscriber` needs the `tracing` feature of capture-runtime; turn it on";
        return Err(Error::new_spanned(tokens, problem));
    }
    let value = match argument {
        Argument::None if usage == name => Value::Flag(true),
        Argument::Assigned(value) if usage == name => match literal(&value) {
            Some(Lit::Bool(state)) => Value::Flag(state.value),
            _ if name == "subscriber" => Value::Subscriber(value),
            _ => {
                return Err(Error::new_spanned(
                    value,
                    format!("`{name}` is a flag; write it alone, or with `= true` or `= false`"),
                ));
            }
        },
        Argument::Assigned(value) => assigned(name, &value).ok_or_else(misuse)??,
        Argument::List(list) if name == "should_exit" => exit(list, &tokens)?,
        _ => return Err(misuse()),
    };
    Ok(ParsedOption {
        name: name.to_owned(),
        tokens,
        value,
    })
}

fn look_up(kind: Kind, ident: &Ident) -> Result<(&'static str, &'static str)> {
    let find = |kind| known(kind).iter().copied().find(|(name, _)| ident == name);
    find(kind).ok_or_else(|| {
        let message = if find(kind.other()).is_some() {
            format!(
                "`{ident}` is an option of `#[{}]`; add that attribute and move it there",
                kind.other().attribute()
            )
        } else {
            let names: Vec<&str> = known(kind).iter().map(|(name, _)| *name).collect();
            format!(
                "unknown option `{ident}`; {}",
                spelling::expected(&ident.to_string(), &names)
            )
        };
        Error::new_spanned(ident, message)
    })
}

/// Parses the value of `name = value`. Returns `None` if it has the wrong shape altogether.
fn assigned(name: &str, value: &Expr) -> Option<Result<Value>> {
    let parsed = match (name, ungrouped(value)) {
        ("stdin", _) => Ok(Value::Stdin(Box::new(value.clone()))),
        ("allow", _) => Ok(Value::Allow(allow::matchers(value)?)),
        ("env" | "env_remove", _) => return env::parse(name, value),
        ("crate", Expr::Path(path)) => Ok(Value::Runtime(path.path.clone())),
        ("target", Expr::Array(list)) if !list.elems.is_empty() => {
            return targets(list.elems.iter());
        }
        ("target", _) => return targets([value].into_iter()),
        ("level" | "fail_on", _) => Verbosity::parse(&word(value)?).map(Value::Level),
        ("display", _) => display(&word(value)?),
        ("timeout", _) => parse_timeout(&string(value)?).map(Value::Timeout),
        ("filter", _) => {
            let text = string(value)?;
            Directives::parse_strictly(&text)
                .map(|directives| Value::Filter {
                    most_verbose: directives.most_verbose(),
                    text,
                })
                .map_err(|problem| format!("bad filter: {problem}"))
        }
        ("format", _) => {
            let text = string(value)?;
            template::parse(&text, cfg!(feature = "strftime"))
                .map(|_| Value::Format(text))
                .map_err(|problem| format!("bad format: {problem}"))
        }
        _ => return None,
    };
    Some(parsed.map_err(|problem| Error::new_spanned(value, problem)))
}

fn targets<'a>(values: impl Iterator<Item = &'a Expr>) -> Option<Result<Value>> {
    let targets: Option<Result<Vec<Target>>> = values.map(Target::parse).collect();
    Some(targets?.map(Value::Targets))
}

fn display(word: &str) -> std::result::Result<Value, String> {
    const MODES: [&str; 4] = ["Never", "Failure", "Always", "Live"];
    let mode = MODES
        .into_iter()
        .find(|mode| mode.eq_ignore_ascii_case(word));
    mode.map(Value::Display).ok_or_else(|| {
        format!(
            "unknown display mode `{word}`; {}",
            spelling::expected(word, &MODES)
        )
    })
}

fn parse_timeout(text: &str) -> std::result::Result<Duration, String> {
    match humantime::parse_duration(text) {
        Ok(Duration::ZERO) => {
            Err("a timeout of zero always fails; remove the option to have none".to_owned())
        }
        Ok(timeout) => Ok(timeout),
        Err(_) => Err(format!(
            r#"`{text}` is not a duration; write a number and a unit, such as "500ms", "10s" or "2m""#
        )),
    }
}

fn exit(list: TokenStream, option: &TokenStream) -> Result<Value> {
    const PARTS: [&str; 4] = ["code", "stdout", "stderr", "check"];
    let no_code = || {
        Error::new_spanned(
            option,
            "`should_exit` needs the exit code, as in `should_exit(code = 2)`",
        )
    };
    let pair = |input: ParseStream| {
        Ok(MetaNameValue {
            path: input.parse()?,
            eq_token: input.parse()?,
            value: expression(input)?,
        })
    };
    let pairs = |input: ParseStream| Punctuated::<_, Token![,]>::parse_terminated_with(input, pair);
    let pairs = pairs.parse2(list).map_err(|_| no_code())?;
    let mut parts = Vec::new();
    for pair in pairs {
        let written = pair.path.to_token_stream().to_string();
        let problem = match PARTS.into_iter().find(|part| *part == written) {
            None => format!(
                "unknown part `{written}`; {}",
                spelling::expected(&written, &PARTS)
            ),
            Some(part) if parts.iter().any(|(earlier, _)| *earlier == part) => {
                format!("`{part}` is given twice; remove one")
            }
            Some(part) if string(&pair.value).is_some_and(|text| text.is_empty()) => {
                format!(
                    "an empty text occurs in any output, so this could never fail; remove `{part}`"
                )
            }
            Some(part) => {
                parts.push((part, pair.value));
                continue;
            }
        };
        return Err(Error::new_spanned(pair, problem));
    }
    if parts.iter().any(|(part, _)| *part == "code") {
        Ok(Value::Exit(parts))
    } else {
        Err(no_code())
    }
}

#[cfg(test)]
mod tests {
    use super::parse_timeout;
    use fastrand::Rng;
    use std::time::Duration;

    #[test]
    fn a_printed_timeout_parses_back() {
        for mut rng in (0..2_000).map(Rng::with_seed) {
            let (minutes, seconds, millis) = (rng.u64(..600), rng.u64(..60), rng.u64(1..1_000));
            let wanted = Duration::from_millis((minutes * 60 + seconds) * 1_000 + millis);
            assert_eq!(
                parse_timeout(&format!("{minutes}m {seconds}s {millis}ms")),
                Ok(wanted)
            );
        }
    }

    #[test]
    fn noise_is_never_a_timeout_of_zero() {
        let parts = [",", ".", " ", "é", "0", "99999", "s", "ms", "time"];
        for mut rng in (0..2_000).map(Rng::with_seed) {
            let noise: String = (0..rng.usize(..7))
                .map(|_| rng.choice(parts).unwrap())
                .collect();
            assert_ne!(parse_timeout(&noise), Ok(Duration::ZERO), "{noise}");
        }
    }
}
