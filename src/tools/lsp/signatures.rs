//! Shows the parameters of the function whose arguments are being typed.

use std::ops::Range;

use super::Refusal;
use super::analysis::{Drafts, Files, Program};
use super::markdown::prose;
use super::protocol::{
    MarkupContent, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation,
};
use super::query::Query;
use crate::lang::index::{Index, OpenCall, Symbol, SymbolId, SymbolKind, parameters_in};
use crate::tools::importers::MAIN;

pub fn help(query: &Query) -> Result<Option<SignatureHelp>, Refusal> {
    let position = query.position()?;
    let (text, lines) = query.plain_text();
    let offset = lines.offset(&text, position);
    let Some(call) = OpenCall::at(&text, offset).filter(|_| query.is_script()) else {
        return Ok(None);
    };
    // An open call or string may swallow the function's declaration below it. So the second try
    // closes the call, and drops the rest of the line.
    let rest = text[offset..]
        .find('\n')
        .map_or("", |end| &text[offset + end..]);
    let closed = [&text[..call.arguments_start], ");", rest].concat();
    let closed = Drafts::from_iter([(query.document.key().into(), closed)]);
    for drafts in [Drafts::default(), closed] {
        let cursor = call.callee.start as u32;
        let Program { index, files, .. } =
            Program::with(query.documents, query.document, &drafts, Some(cursor));
        let mut ids = Vec::from_iter(index.mentions_at(MAIN, cursor).iter().map(|it| it.symbol));
        if ids.is_empty() {
            // The parser has skipped the name.
            let is_named = |id: &&SymbolId| *index.symbol(**id).name == text[call.callee.clone()];
            ids.extend(index.candidates.iter().filter(is_named));
        }
        let functions = ids.into_iter().filter_map(|id| function_behind(&index, id));
        let signatures = Vec::from_iter(functions.map(|it| signature(query, it, &files, &call)));
        let has_room = |it: &SignatureInformation| it.active_parameter < it.parameters.len();
        let active = signatures.iter().position(has_room).unwrap_or(0);
        if let Some(active_parameter) = signatures.get(active).map(|it| it.active_parameter) {
            return Ok(Some(SignatureHelp {
                signatures,
                active_signature: active,
                active_parameter,
            }));
        }
    }
    Ok(None)
}

fn function_behind(index: &Index, id: SymbolId) -> Option<&Symbol> {
    index
        .with_sources(id)
        .find(|it| matches!(it.kind, SymbolKind::Function | SymbolKind::Method))
}

fn signature(
    query: &Query,
    function: &Symbol,
    files: &Files,
    call: &OpenCall,
) -> SignatureInformation {
    let label = &function.signature;
    let parameters = parameters_in(label);
    let takes_rest = parameters
        .last()
        .is_some_and(|it| label[it.clone()].ends_with("..."));
    let active_parameter = match takes_rest {
        true => call.argument.min(parameters.len() - 1),
        false => call.argument,
    };
    let units = |offset: usize| label[..offset].encode_utf16().count();
    let parameter = |bytes: Range<usize>| ParameterInformation {
        label: match query.abilities.parameter_offsets {
            true => ParameterLabel::Offsets([bytes.start, bytes.end].map(units)),
            false => ParameterLabel::Text(label[bytes].into()),
        },
    };
    SignatureInformation {
        label: label.clone(),
        documentation: MarkupContent::Markdown(prose(function, files).trim().into()),
        parameters: parameters.into_iter().map(parameter).collect(),
        active_parameter,
    }
}
