//! Seeded property tests: what is printed parses back, and noise never panics.

use super::filter::Directives;
use super::level::{NAMES, Verbosity};
use super::template::{self, Align, PLACEHOLDERS, Piece, Spec};
use fastrand::Rng;

const ROUNDS: u64 = 2_000;

fn seeded() -> impl Iterator<Item = Rng> {
    (0..ROUNDS).map(Rng::with_seed)
}

fn mixed_case(rng: &mut Rng, word: &str) -> String {
    word.chars()
        .map(|letter| {
            if rng.bool() {
                letter.to_ascii_lowercase()
            } else {
                letter
            }
        })
        .collect()
}

#[test]
fn a_printed_filter_parses_back() {
    for mut rng in seeded() {
        let (mut wanted, mut parts) = (Directives::default(), Vec::new());
        for target in ["", "db", "db::pool", "my-crate", "é"] {
            let level = Verbosity(rng.usize(..NAMES.len()));
            let name = mixed_case(&mut rng, level.name());
            if target.is_empty() {
                wanted.default = Some(level);
                parts.push(name);
            } else if rng.bool() {
                wanted.targets.push((target.to_owned(), level));
                parts.push(format!(
                    "{target}{}{name}",
                    rng.choice(["=", " = "]).unwrap()
                ));
            }
        }
        let text = parts.join(rng.choice([",", " , ", ",,"]).unwrap());
        assert_eq!(Directives::parse_strictly(&text), Ok(wanted), "{text}");
    }
}

#[test]
fn a_printed_template_parses_back() {
    for mut rng in seeded() {
        let literal = rng.choice(["", " ", "{", "}", "é{}"]).unwrap();
        let (name, placeholder) = rng.choice(PLACEHOLDERS).unwrap();
        let (sign, align) = rng
            .choice([
                ('<', Align::Left),
                ('^', Align::Centre),
                ('>', Align::Right),
            ])
            .unwrap();
        let (fill, width, precision) = (
            rng.choice([' ', '<', 'é', '%', ':']).unwrap(),
            rng.usize(..99),
            rng.usize(..99),
        );
        let escaped = literal.replace('{', "{{").replace('}', "}}");
        let text = format!("{escaped}{{{name}:{fill}{sign}{width}.{precision}}}{escaped}");
        let value = Piece::Value(
            placeholder,
            Spec {
                fill,
                align: Some(align),
                width,
                precision: Some(precision),
            },
        );
        let literal = Piece::Literal(literal.to_owned());
        assert_eq!(
            template::parse(&text, true),
            Ok(vec![literal.clone(), value, literal]),
            "{text}"
        );
    }
}

#[test]
fn noise_is_accepted_only_if_it_means_something() {
    let parts = [
        "{", "}", ":", ",", "=", ".", "<", "%", " ", "é", "0", "99999", "s", "time", "level",
        "info", "db",
    ];
    for mut rng in seeded() {
        let noise: String = (0..rng.usize(..7))
            .map(|_| rng.choice(parts).unwrap())
            .collect();
        if let Ok(directives) = Directives::parse_strictly(&noise) {
            assert!(
                directives.default.is_some() || !directives.targets.is_empty(),
                "{noise}"
            );
        }
        if let Ok(pieces) = template::parse(&noise, true) {
            assert!(
                pieces
                    .iter()
                    .any(|piece| !matches!(piece, Piece::Literal(_))),
                "{noise}"
            );
        }
    }
}
