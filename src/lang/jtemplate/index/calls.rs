//! Finds the call whose arguments are being typed. It uses the tokens, since such a call is seldom
//! complete.

use std::ops::Range;

use super::super::lexer::{Kind, Token};
use super::spelling::tokens_of;

pub struct OpenCall {
    /// The bytes of the name before the parenthesis.
    pub callee: Range<usize>,
    /// The offset after the parenthesis.
    pub arguments_start: usize,
    /// The position of the argument at the cursor, from 0.
    pub argument: usize,
}

/// A bracket that has not been closed.
struct Opener {
    /// The position of its token.
    position: usize,
    commas: usize,
}

impl OpenCall {
    /// The innermost call around the offset. A function's body is not part of the calls around it.
    pub fn at(text: &str, offset: usize) -> Option<OpenCall> {
        let tokens = tokens_of(text);
        let passed = tokens.partition_point(|it| (it.start as usize) < offset);
        let kind_before = |position: usize, distance: usize| {
            position.checked_sub(distance).map(|it| tokens[it].kind)
        };
        for Opener { position, commas } in open_brackets(&tokens[..passed]).into_iter().rev() {
            let before = [2, 1].map(|distance| kind_before(position, distance));
            match (before, tokens[position].kind) {
                ([_, Some(Kind::CloseParen | Kind::Arrow)], Kind::OpenBrace) => return None,
                // These are the parameters of a function or of instructions.
                ([Some(Kind::Function | Kind::For), Some(Kind::Name)], Kind::OpenParen)
                | ([_, Some(Kind::CloseParen | Kind::CloseBracket)], Kind::OpenParen) => {
                    return None;
                }
                (
                    [_, Some(Kind::Name)] | [Some(Kind::Dot | Kind::QuestionDot), _],
                    Kind::OpenParen,
                ) => {
                    return Some(OpenCall {
                        callee: tokens[position - 1].range(),
                        arguments_start: tokens[position].end as usize,
                        argument: commas,
                    });
                }
                _ => {}
            }
        }
        None
    }
}

fn open_brackets(tokens: &[Token]) -> Vec<Opener> {
    use Kind::*;
    let mut open: Vec<Opener> = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        match token.kind {
            OpenParen | OpenBracket | OpenBrace | FormatHead => open.push(Opener {
                position,
                commas: 0,
            }),
            Comma => open.last_mut().into_iter().for_each(|it| it.commas += 1),
            CloseParen | CloseBracket | CloseBrace | FormatTail | Semicolon => {
                // The end of a statement or a body also ends the calls that were left open in it.
                let is_round =
                    |it: &mut Opener| matches!(tokens[it.position].kind, OpenParen | OpenBracket);
                let is_closed_by_itself = matches!(token.kind, CloseParen | CloseBracket);
                while open.pop_if(is_round).is_some() && !is_closed_by_itself {}
                if matches!(token.kind, CloseBrace | FormatTail) {
                    open.pop();
                }
            }
            _ => {}
        }
    }
    open
}

/// The bytes of each parameter in a signature such as `f(a, {b, c} = {}, rest...)`.
pub fn parameters_in(signature: &str) -> Vec<Range<usize>> {
    use Kind::*;
    let mut parameters = Vec::new();
    let mut current: Option<Range<usize>> = None;
    let mut depth = 0usize;
    let tokens = tokens_of(signature).into_iter();
    for token in tokens.skip_while(|it| it.kind != OpenParen).skip(1) {
        if token.kind == End || depth == 0 && matches!(token.kind, Comma | CloseParen) {
            parameters.extend(current.take());
            continue;
        }
        current.get_or_insert(token.range()).end = token.end as usize;
        match token.kind {
            OpenParen | OpenBracket | OpenBrace | FormatHead => depth += 1,
            CloseParen | CloseBracket | CloseBrace | FormatTail => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    parameters
}
