//! Turns the validator's errors into one message for each thing to repair.

use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Kind;
use jtemplate_errors::{excerpt, nearest_name};
use serde_json::Value as Json;

use crate::SchemaFiles;

/// The most keys or values that a message lists.
const MAX_LISTED: usize = 12;

#[derive(Clone)]
pub struct Violation {
    /// The JSON pointer of the value.
    pub pointer: String,
    /// Set if the mistake is this key of the value.
    pub key: Option<String>,
    pub message: String,
    pub hint: Option<String>,
}

impl Violation {
    /// The first thing to repair about an error.
    pub(crate) fn first(error: &ValidationError, files: &SchemaFiles) -> Violation {
        let mut found = Vec::new();
        add(error, files, &mut found);
        found
            .into_iter()
            .next()
            .unwrap_or_else(|| Violation::of(error))
    }

    fn of(error: &ValidationError) -> Violation {
        Violation {
            pointer: error.instance_path().as_str().to_owned(),
            key: None,
            message: error.masked_with(shown(error.instance())).to_string(),
            hint: None,
        }
    }
}

pub(crate) fn add(error: &ValidationError, files: &SchemaFiles, found: &mut Vec<Violation>) {
    let plain = Violation::of(error);
    match error.kind() {
        Kind::AdditionalProperties { unexpected } | Kind::UnevaluatedProperties { unexpected } => {
            let known = known_keys(error, files);
            let is_absent = |name: &&str| error.instance().get(name).is_none();
            for key in unexpected {
                let near = suggestion(key, known.iter().copied().filter(is_absent));
                let is_brief = matches!(error.kind(), Kind::AdditionalProperties { .. })
                    && (1..=MAX_LISTED).contains(&known.len());
                found.push(Violation {
                    key: Some(key.clone()),
                    message: format!("the key `{}` is not allowed here", excerpt(key)),
                    hint: near.or_else(|| {
                        is_brief.then(|| format!("the schema has `{}`", known.join("`, `")))
                    }),
                    ..plain.clone()
                });
            }
        }
        Kind::PropertyNames { error: inner } => found.push(Violation {
            key: inner.instance().as_str().map(str::to_owned),
            message: format!("the key {}", Violation::of(inner).message),
            ..plain
        }),
        Kind::Enum { options } => {
            let options = options.as_array().map_or(&[][..], Vec::as_slice);
            let listed = Vec::from_iter(options.iter().take(MAX_LISTED).map(shown)).join(", ");
            let more = if options.len() > MAX_LISTED {
                ", …"
            } else {
                ""
            };
            found.push(Violation {
                message: format!("{} is not one of {listed}{more}", shown(error.instance())),
                hint: error
                    .instance()
                    .as_str()
                    .and_then(|text| suggestion(text, options.iter().filter_map(Json::as_str))),
                ..plain
            });
        }
        Kind::FalseSchema => found.push(Violation {
            message: "the schema allows nothing here".into(),
            ..plain
        }),
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => {
            let branches = Vec::from_iter(
                context
                    .iter()
                    .map(|errors| Branch::of(errors, &plain.pointer, files)),
            );
            let best = branches.iter().map(|branch| branch.fit).max();
            match Vec::from_iter(branches.iter().filter(|branch| Some(branch.fit) == best))[..] {
                [meant] if meant.fit.has_type => found.extend_from_slice(&meant.violations),
                ref closest => found.push(Violation {
                    message: format!("{} fits none of the alternatives", shown(error.instance())),
                    hint: Some(summary(closest)).filter(|text| !text.is_empty()),
                    ..plain
                }),
            }
        }
        _ => found.push(plain),
    }
}

/// One alternative of `anyOf` or `oneOf`, which the value does not fit.
struct Branch {
    violations: Vec<Violation>,
    fit: Fit,
}

/// How likely it is that an alternative was meant. The fields are compared in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Whether the value has the right type.
    has_type: bool,
    /// Whether the members that must have a fixed value, such as `kind`, have it.
    has_constants: bool,
    /// Whether no required member is missing.
    is_complete: bool,
    /// How deep in the value the deepest mistake is.
    depth: usize,
}

impl Branch {
    fn of(errors: &[ValidationError], pointer: &str, files: &SchemaFiles) -> Branch {
        let mut violations = Vec::new();
        errors
            .iter()
            .for_each(|error| add(error, files, &mut violations));
        let depth_of = |inner: &str| {
            inner
                .get(pointer.len()..)
                .unwrap_or_default()
                .matches('/')
                .count()
        };
        let lacks = |depth: usize, is_kind: fn(&Kind) -> bool| {
            !errors
                .iter()
                .any(|it| depth_of(it.instance_path().as_str()) == depth && is_kind(it.kind()))
        };
        let is_constant = |kind: &Kind| match kind {
            Kind::Enum { options } => options.as_array().is_some_and(|options| options.len() == 1),
            other => matches!(other, Kind::Constant { .. }),
        };
        let fit = Fit {
            has_type: lacks(0, |kind| {
                matches!(
                    kind,
                    Kind::Type { .. } | Kind::Constant { .. } | Kind::FalseSchema
                )
            }),
            has_constants: lacks(1, is_constant),
            is_complete: lacks(0, |kind| matches!(kind, Kind::Required { .. })),
            depth: violations
                .iter()
                .map(|it| depth_of(&it.pointer))
                .max()
                .unwrap_or(0),
        };
        Branch { violations, fit }
    }
}

/// The first mistake under each alternative.
fn summary(branches: &[&Branch]) -> String {
    let firsts = branches
        .iter()
        .filter_map(|branch| branch.violations.first());
    let mut messages = Vec::from_iter(firsts.map(|first| first.message.as_str()).take(MAX_LISTED));
    messages.dedup();
    messages.join("; or ")
}

/// The keys that the schema names for the map. For `unevaluatedProperties` they can come from
/// anywhere, so those of the whole schema are taken.
fn known_keys<'a>(error: &ValidationError, files: &'a SchemaFiles) -> Vec<&'a str> {
    let keyword = error.absolute_keyword_location().map(|uri| uri.as_str());
    let holder = keyword.and_then(|uri| files.part(uri.strip_suffix("/additionalProperties")?));
    let mut keys = Vec::new();
    let mut pending = holder.map_or_else(|| files.contents().collect(), |holder| vec![holder]);
    while let Some(schema) = pending.pop() {
        let properties = schema.get("properties").and_then(Json::as_object);
        keys.extend(
            properties
                .into_iter()
                .flat_map(|it| it.keys().map(String::as_str)),
        );
        match schema {
            Json::Object(members) if holder.is_none() => pending.extend(members.values()),
            Json::Array(elements) => pending.extend(elements),
            _ => {}
        }
    }
    keys
}

fn suggestion<'a>(written: &str, names: impl Iterator<Item = &'a str>) -> Option<String> {
    nearest_name(written, names).map(|near| format!("did you mean `{near}`?"))
}

fn shown(value: &Json) -> String {
    match value {
        Json::Object(_) => "this map".into(),
        Json::Array(_) => "this array".into(),
        Json::String(text) => format!("\"{}\"", excerpt(text)),
        scalar => scalar.to_string(),
    }
}
