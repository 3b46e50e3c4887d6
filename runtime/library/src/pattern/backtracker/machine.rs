//! Runs a program at one position of a text.
//!
//! One stack holds the open choices and the old values of registers, so an attempt that fails
//! leaves the registers as it found them.

use jtemplate_values::{Error, Realm};
use regex_automata::util::primitives::NonMaxUsize;

use super::failures::{Choice, Failures};
use super::first_bytes::FirstBytes;
use super::program::{Address, Direction, Instruction, Program, Register};
use super::text::{is_at, skip, skip_caseless, step};
use crate::pattern::tree::{Count, UNBOUNDED};

/// A search is a runaway when it backtracks more often than both this and `MAX_STEPS_PER_BYTE`
/// times the length of the text, rounded up to a power of two.
const MAX_STEPS: usize = 1 << 26;
const MAX_STEPS_PER_BYTE: usize = 64;
/// A search is also a runaway when its stack has more frames than both this and
/// `MAX_FRAMES_PER_BYTE` times the length of the text.
const MAX_FRAMES: usize = 1 << 22;
const MAX_FRAMES_PER_BYTE: usize = 32;
/// When a run gives back bytes without trying the rest of the pattern, this many count as one step.
const BYTES_PER_STEP: usize = 32;
/// Failures are memoised once a search has done this much work, plus `UNMEMOISED_WORK_PER_BYTE` for
/// each byte of text that it has reached.
const UNMEMOISED_WORK: usize = 1024;
const UNMEMOISED_WORK_PER_BYTE: usize = 32;
/// Scratch space with room for more frames than this is freed after a search.
const KEPT_FRAMES: usize = 512;

const UNSET: usize = usize::MAX;
/// The length of the head of a call record: the group, the position and the return address. The
/// caller's registers follow the head.
const CALL_HEAD: usize = 3;

/// An entry of the backtracking stack. Addresses and positions fit in 32 bits, since the lengths of
/// strings do.
#[derive(Clone, Copy)]
enum Frame {
    /// The old value of a register.
    Restore { register: u32, value: usize },
    /// An alternative that has not been tried yet.
    Resume { address: u32, position: u32 },
    /// A run that ends at `position` can give characters back, as far as `floor`.
    Shorten {
        address: u32,
        position: u32,
        floor: u32,
    },
    /// Popping this frame means that every alternative of the choice at `address` has failed.
    Remember { address: u32, position: u32 },
}

pub(in crate::pattern) enum Failure {
    Runaway,
    EndlessRecursion,
    Stopped(Error),
}

pub(super) enum Attempt {
    Matched,
    Failed,
    /// The attempt exceeded the work that it was allowed.
    Undecided,
}

/// Buffers that are reused from one search to the next.
#[derive(Default)]
pub(super) struct Scratch {
    registers: Vec<usize>,
    stack: Vec<Frame>,
    calls: Vec<usize>,
}

/// The state of one search.
pub(super) struct Machine<'a> {
    program: &'a Program,
    realm: &'a Realm,
    text: &'a str,
    search_start: usize,
    scratch: &'a mut Scratch,
    failures: Option<Failures>,
    steps_left: usize,
    max_frames: usize,
    /// The farthest position at which something has failed.
    reach: usize,
    /// A measure of effort: the number of choices made, plus the characters that runs have read.
    pub work: usize,
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        if self
            .scratch
            .stack
            .capacity()
            .max(self.scratch.calls.capacity())
            > KEPT_FRAMES
        {
            *self.scratch = Scratch::default();
        }
    }
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub fn new(
        program: &'a Program,
        scratch: &'a mut Scratch,
        realm: &'a Realm,
        text: &'a str,
        search_start: usize,
    ) -> Machine<'a> {
        let mut machine = Machine {
            program,
            realm,
            text,
            search_start,
            scratch,
            failures: None,
            steps_left: MAX_STEPS.max(MAX_STEPS_PER_BYTE * text.len().next_power_of_two()),
            max_frames: MAX_FRAMES.max(MAX_FRAMES_PER_BYTE * text.len()),
            reach: search_start,
            work: 0,
        };
        machine.reset();
        machine
    }

    #[inline(always)]
    fn reset(&mut self) {
        self.scratch.stack.clear();
        self.scratch.registers.clear();
        self.scratch
            .registers
            .resize(self.program.register_count, UNSET);
        self.scratch.registers[self.program.call + 1] = 0;
    }

    /// After a match, fills the capture slots. Slot `2 * n` is the start of group `n`, and the next
    /// slot is its end.
    #[inline]
    pub fn fill(&self, slots: &mut [Option<NonMaxUsize>]) {
        let groups = self.scratch.registers.as_chunks::<2>().0;
        for (slots, &[start, end]) in slots.as_chunks_mut().0.iter_mut().zip(groups) {
            let end = NonMaxUsize::new(end);
            *slots = [end.and(NonMaxUsize::new(start)), end];
        }
    }

    /// Looks for a match that starts at `start` and ends at or after `least_end`. Gives up once
    /// `work` exceeds `max_work`.
    pub fn attempt(
        &mut self,
        start: usize,
        least_end: usize,
        max_work: usize,
    ) -> Result<Attempt, Failure> {
        let program = self.program;
        let text = self.text;
        let mut address = 0;
        let mut position = start;
        self.scratch.registers[0] = start;
        loop {
            let next = address + 1;
            let onward = match &program.instructions[address] {
                Instruction::Char(wanted, direction) => step(text, position, *direction)
                    .filter(|it| it.0 == *wanted)
                    .map(|it| (next, it.1)),
                Instruction::Set(set, direction) => step(text, position, *direction)
                    .filter(|it| set.contains(it.0))
                    .map(|it| (next, it.1)),
                Instruction::Run { .. } => {
                    self.check_limits()?;
                    self.run(address, position)
                }
                Instruction::Anchor(anchor) => {
                    is_at(*anchor, text, position, self.search_start).then_some((next, position))
                }
                Instruction::Split {
                    first,
                    second,
                    first_bytes,
                    is_loop,
                } => {
                    if *is_loop && second + 1 == address && *first == next {
                        position = self.skip_lazily(*second, position, first_bytes);
                    }
                    let is_open = first_bytes.allows(text, position);
                    if is_open || *is_loop {
                        self.check_limits()?;
                        self.choose(address, position, is_open.then_some(*first), *second)
                    } else {
                        Some((*second, position))
                    }
                }
                Instruction::Jump(target) => Some((*target, position)),
                Instruction::Loop {
                    counter,
                    count,
                    exit,
                } => {
                    self.check_limits()?;
                    self.next_iteration(address, position, *counter, *count, *exit)
                }
                Instruction::Look {
                    mark, otherwise, ..
                } => {
                    self.mark(*mark, position);
                    self.scratch.stack.push(Frame::Resume {
                        address: *otherwise as u32,
                        position: position as u32,
                    });
                    Some((next, position))
                }
                Instruction::Rewind(mark) => Some((next, self.get(mark + 1))),
                Instruction::RequireMark(mark) => {
                    (self.get(mark + 1) == position).then_some((next, position))
                }
                Instruction::Reference {
                    groups,
                    is_caseless,
                    direction,
                } => self
                    .reference(groups, *is_caseless, position, *direction)
                    .map(|end| (next, end)),
                Instruction::JumpUnlessSet { groups, target } => Some((
                    if self.first_set(groups).is_some() {
                        next
                    } else {
                        *target
                    },
                    position,
                )),
                Instruction::JumpUnlessInCall { group, target } => {
                    let holds = self
                        .called_group()
                        .is_some_and(|called| group.is_none_or(|it| it == called));
                    Some((if holds { next } else { *target }, position))
                }
                Instruction::Call(group) => Some((self.call(*group, position, next)?, position)),
                Instruction::Return(group) => Some((
                    if self.called_group() == Some(*group) {
                        self.return_from_call()
                    } else {
                        next
                    },
                    position,
                )),
                Instruction::Match if position >= least_end => {
                    self.scratch.registers[1] = position;
                    return Ok(Attempt::Matched);
                }
                Instruction::Match | Instruction::Fail => None,
                Instruction::Save(register) => self.store(&[(*register, position)], next, position),
                Instruction::Close { group, start } => self.store(
                    &[(2 * group, self.get(*start)), (2 * group + 1, position)],
                    next,
                    position,
                ),
                Instruction::Forget(group) => self.store(&[(2 * group + 1, UNSET)], next, position),
                Instruction::EnterLoop(counter) => {
                    self.store(&[(*counter, 0), (counter + 1, UNSET)], next, position)
                }
                Instruction::StartIteration(counter) => self.store(
                    &[(*counter, self.get(*counter) + 1), (counter + 1, position)],
                    next,
                    position,
                ),
                Instruction::Mark(mark) => {
                    self.mark(*mark, position);
                    Some((next, position))
                }
                Instruction::Cut(mark) => {
                    self.cut(self.get(*mark));
                    Some((next, position))
                }
            };
            (address, position) = match onward {
                Some(onward) => onward,
                None => match self.backtrack(position)? {
                    None => return Ok(Attempt::Failed),
                    Some(_) if self.work > max_work => {
                        self.reset();
                        return Ok(Attempt::Undecided);
                    }
                    Some(resumed) => resumed,
                },
            };
        }
    }

    #[inline(always)]
    fn get(&self, register: Register) -> usize {
        self.scratch.registers[register]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: usize) {
        let old = std::mem::replace(&mut self.scratch.registers[register], value);
        if old != value {
            self.scratch.stack.push(Frame::Restore {
                register: register as u32,
                value: old,
            });
        }
    }

    /// Sets registers, and continues at `next`.
    #[inline(always)]
    fn store(
        &mut self,
        values: &[(Register, usize)],
        next: Address,
        position: usize,
    ) -> Option<(Address, usize)> {
        values
            .iter()
            .for_each(|&(register, value)| self.set(register, value));
        Some((next, position))
    }

    /// Polls for an interrupt and checks the size of the stack. Every loop in a program calls this.
    #[inline(always)]
    fn check_limits(&mut self) -> Result<(), Failure> {
        self.work += 1;
        self.realm.check_interrupt().map_err(Failure::Stopped)?;
        if self.scratch.stack.len() > KEPT_FRAMES {
            self.check_size()
        } else {
            Ok(())
        }
    }

    fn check_size(&self) -> Result<(), Failure> {
        let bytes = size_of_val(&*self.scratch.stack) + size_of_val(&*self.scratch.calls);
        if bytes / size_of::<Frame>() > self.max_frames {
            return Err(Failure::Runaway);
        }
        self.realm
            .heap
            .check_size(bytes)
            .map_err(|what| Failure::Stopped(what.into()))
    }

    #[inline(always)]
    fn has_failed(&self, address: Address, position: usize) -> bool {
        self.failures.as_ref().is_some_and(|failures| {
            failures.contains(Choice {
                program: self.program,
                registers: &self.scratch.registers,
                address,
                position,
            })
        })
    }

    #[inline(always)]
    fn note_failure(&mut self, address: Address, position: usize) {
        if let Some(failures) = &mut self.failures {
            failures.insert(Choice {
                program: self.program,
                registers: &self.scratch.registers,
                address,
                position,
            });
        }
    }

    /// Continues at `first` and keeps `second` as the alternative, or continues at `second` if
    /// there is no `first`.
    #[inline(always)]
    fn choose(
        &mut self,
        address: Address,
        position: usize,
        first: Option<Address>,
        second: Address,
    ) -> Option<(Address, usize)> {
        if self.failures.is_some() {
            if self.has_failed(address, position) {
                return None;
            }
            self.scratch.stack.push(Frame::Remember {
                address: address as u32,
                position: position as u32,
            });
        }
        if first.is_some() {
            self.scratch.stack.push(Frame::Resume {
                address: second as u32,
                position: position as u32,
            });
        }
        Some((first.unwrap_or(second), position))
    }

    /// Takes the iterations of a lazy loop, whose body is one instruction, for as long as what follows
    /// the loop cannot match.
    #[inline]
    fn skip_lazily(&mut self, body: Address, start: usize, then: &FirstBytes) -> usize {
        let Instruction::Set(set, Direction::Forward) = &self.program.instructions[body] else {
            return start;
        };
        // A search that memoises must visit each position, to stay linear.
        if then.may_be_empty || self.failures.is_some() {
            return start;
        }
        let is_forced =
            |&&byte: &&u8| byte.is_ascii() && set.contains(byte.into()) && !then.has(byte);
        let taken = self.text.as_bytes()[start..]
            .iter()
            .take_while(is_forced)
            .count();
        self.work += taken;
        start + taken
    }

    /// Decides whether a counted loop iterates again. As in Perl, a loop that has reached its
    /// minimum count exits after an empty iteration.
    fn next_iteration(
        &mut self,
        address: Address,
        position: usize,
        counter: Register,
        count: Count,
        exit: Address,
    ) -> Option<(Address, usize)> {
        if self.get(counter) < count.least {
            Some((address + 1, position))
        } else if self.get(counter) == count.most || self.get(counter + 1) == position {
            Some((exit, position))
        } else if count.is_greedy {
            self.choose(address, position, Some(address + 1), exit)
        } else {
            self.choose(address, position, Some(exit), address + 1)
        }
    }

    #[inline]
    fn run(&mut self, address: Address, start: usize) -> Option<(Address, usize)> {
        let Instruction::Run {
            ref set,
            least,
            most,
            direction,
            ..
        } = self.program.instructions[address]
        else {
            unreachable!("the address is that of a run")
        };
        let mut taken = 0;
        if direction == Direction::Forward && self.failures.is_none() {
            let rest = &self.text.as_bytes()[start..];
            taken = set.leading_ascii(&rest[..rest.len().min(most)]);
        }
        let mut floor = start + least.min(taken);
        let mut end = start + taken;
        while taken < most
            && let Some((_, beyond)) =
                step(self.text, end, direction).filter(|it| set.contains(it.0))
        {
            // The ends of a run are tried from the longest down, so if one end has failed, all
            // longer ones have failed too.
            if most == UNBOUNDED && taken >= least && self.has_failed(address, beyond) {
                break;
            }
            (taken, end) = (taken + 1, beyond);
            if taken == least {
                floor = end;
            }
        }
        self.work += taken;
        self.reach = self.reach.max(end);
        if taken < least {
            None
        } else {
            self.end_run(address, end, floor, false)
        }
    }

    /// Shortens a run from `end` towards `floor` until the rest of the pattern may match.
    /// `is_tried` says that `end` itself has already failed.
    #[inline]
    fn end_run(
        &mut self,
        address: Address,
        mut end: usize,
        floor: usize,
        mut is_tried: bool,
    ) -> Option<(Address, usize)> {
        let Instruction::Run {
            direction,
            ref then,
            ..
        } = self.program.instructions[address]
        else {
            unreachable!("the address is that of a run")
        };
        while is_tried || !then.allows(self.text, end) || self.has_failed(address, end) {
            self.note_failure(address, end);
            self.steps_left = self
                .steps_left
                .saturating_sub(usize::from(!is_tried && end.is_multiple_of(BYTES_PER_STEP)));
            is_tried = false;
            if end == floor {
                return None;
            }
            end = match direction {
                Direction::Forward => self.text.floor_char_boundary(end - 1),
                Direction::Backward => self.text.ceil_char_boundary(end + 1),
            };
        }
        if end != floor || self.failures.is_some() {
            self.scratch.stack.push(Frame::Shorten {
                address: address as u32,
                position: end as u32,
                floor: floor as u32,
            });
        }
        Some((address + 1, end))
    }

    /// Undoes everything since the last open choice, and returns where to resume. Returns `None` if
    /// no choice is left.
    #[inline]
    fn backtrack(&mut self, failed_at: usize) -> Result<Option<(Address, usize)>, Failure> {
        self.reach = self.reach.max(failed_at);
        if self.work > UNMEMOISED_WORK + UNMEMOISED_WORK_PER_BYTE * (self.reach - self.search_start)
            && self.program.ignores_groups_from < self.program.instructions.len() - 1
        {
            self.failures.get_or_insert_default();
        }
        while let Some(frame) = self.scratch.stack.pop() {
            let resumed = match frame {
                Frame::Restore { register, value } => {
                    self.scratch.registers[register as usize] = value;
                    None
                }
                Frame::Remember { address, position } => {
                    self.note_failure(address as usize, position as usize);
                    None
                }
                Frame::Resume { address, position } => Some((address as usize, position as usize)),
                Frame::Shorten {
                    address,
                    position,
                    floor,
                } => self.end_run(address as usize, position as usize, floor as usize, true),
            };
            if resumed.is_some() {
                self.steps_left = self.steps_left.checked_sub(1).ok_or(Failure::Runaway)?;
                self.check_limits()?;
                return Ok(resumed);
            }
        }
        Ok(None)
    }

    fn mark(&mut self, mark: Register, position: usize) {
        self.set(mark + 1, position);
        self.set(mark, self.scratch.stack.len());
    }

    /// Drops the open choices above `height`. The old values of registers stay on the stack,
    /// because backtracking to an earlier choice must still restore them.
    fn cut(&mut self, height: usize) {
        let stack = &mut self.scratch.stack;
        let mut kept = height;
        for index in height..stack.len() {
            if matches!(stack[index], Frame::Restore { .. }) {
                stack[kept] = stack[index];
                kept += 1;
            }
        }
        stack.truncate(kept);
    }

    /// The text captured by the first of `groups` that is set.
    fn first_set(&self, groups: &[usize]) -> Option<&'a str> {
        let group = groups
            .iter()
            .find(|&group| self.get(2 * group + 1) != UNSET)?;
        self.text.get(self.get(2 * group)..self.get(2 * group + 1))
    }

    fn reference(
        &self,
        groups: &[usize],
        is_caseless: bool,
        position: usize,
        direction: Direction,
    ) -> Option<usize> {
        let wanted = self.first_set(groups)?;
        if is_caseless {
            skip_caseless(wanted, self.text, position)
        } else {
            skip(wanted, self.text, position, direction)
        }
    }

    fn called_group(&self) -> Option<usize> {
        self.scratch.calls.get(self.get(self.program.call)).copied()
    }

    /// Pushes a call record, and returns the address of the group's code.
    fn call(
        &mut self,
        group: usize,
        position: usize,
        return_address: Address,
    ) -> Result<Address, Failure> {
        self.check_limits()?;
        let call = self.program.call;
        let Scratch {
            registers, calls, ..
        } = &mut *self.scratch;
        let mut outer = registers[call];
        while outer != UNSET && calls[outer + 1] == position {
            if calls[outer] == group {
                return Err(Failure::EndlessRecursion);
            }
            outer = calls[outer + CALL_HEAD + call];
        }
        let record = registers[call + 1];
        calls.truncate(record);
        calls.extend([group, position, return_address]);
        calls.extend_from_slice(registers);
        self.set(call, record);
        self.set(call + 1, self.scratch.calls.len());
        Ok(self.program.entries[group])
    }

    /// Restores the caller's groups and loop counters, and gives the return address. The call
    /// record is kept, since backtracking may re-enter the call.
    fn return_from_call(&mut self) -> Address {
        let call = self.program.call;
        let record = self.get(self.program.call);
        for register in (2..self.program.register_count).filter(|&register| register != call + 1) {
            self.set(register, self.scratch.calls[record + CALL_HEAD + register]);
        }
        self.scratch.calls[record + 2]
    }
}
