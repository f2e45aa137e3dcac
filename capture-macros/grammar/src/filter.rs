//! `RUST_LOG`-style directives: `info,hyper=off,db=trace`.

use super::level::{NAMES, Verbosity};
use super::spelling;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Directives {
    /// The level of targets that no directive names.
    pub default: Option<Verbosity>,
    pub targets: Vec<(String, Verbosity)>,
}

impl Directives {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parsed = Self::default();
        for directive in text
            .split(',')
            .map(str::trim)
            .filter(|part| !part.is_empty())
        {
            if directive.contains(['[', '{', '/']) {
                return Err(format!(
                    "`{directive}` filters by span, field or regex; only `level`, `target` and \
                     `target=level` are supported"
                ));
            }
            let (target, level) = match (
                directive.split_once('='),
                Verbosity::parse_or_off(directive),
            ) {
                (None, Ok(level)) => {
                    parsed.default = Some(level);
                    continue;
                }
                (None, Err(_)) => (directive, Ok(Verbosity::TRACE)),
                (Some((target, level)), _) => (target.trim(), Verbosity::parse_or_off(level)),
            };
            let level = check_target(target)
                .and(level)
                .map_err(|problem| format!("in `{directive}`: {problem}"))?;
            parsed.targets.retain(|(earlier, _)| earlier != target);
            parsed.targets.push((target.to_owned(), level));
        }
        if parsed == Self::default() {
            return Err("it is empty; write directives such as `info,hyper=off`".to_owned());
        }
        Ok(parsed)
    }

    /// Parses a filter that assertions depend on, and rejects a misspelt level. A lone `inof` would
    /// be a target that nothing logs to, and every negative check would pass.
    pub fn parse_strictly(text: &str) -> Result<Self, String> {
        let parsed = Self::parse(text)?;
        let bare_words = text
            .split(',')
            .map(str::trim)
            .filter(|word| parsed.default.is_none() && !word.contains('='));
        for word in bare_words {
            if let Some(level) = spelling::nearest(word, &NAMES) {
                let level = level.to_ascii_lowercase();
                return Err(format!(
                    "`{word}` is not a level; write `{level}`, or `{word}=trace` if it is a target"
                ));
            }
        }
        Ok(parsed)
    }

    pub fn most_verbose(&self) -> Verbosity {
        self.targets
            .iter()
            .map(|(_, level)| *level)
            .chain(self.default)
            .max()
            .unwrap_or(Verbosity::OFF)
    }
}

/// Rejects a target that is clearly a mistake and would match nothing.
pub fn check_target(target: &str) -> Result<(), String> {
    if target.is_empty() {
        Err("the target is empty; name a module path such as `my_crate::db`".to_owned())
    } else if target.contains([',', '=', '*'])
        || target.contains(char::is_whitespace)
        || target.ends_with("::")
    {
        Err(format!(
            "`{target}` is not a target; name one module path such as `my_crate::db`, which covers \
             those below it"
        ))
    } else if let Some((start @ ("crate" | "self" | "super"), _)) = target.split_once("::") {
        Err(format!(
            "`{target}` matches nothing; a target starts with the crate's name, not `{start}`"
        ))
    } else {
        Ok(())
    }
}
