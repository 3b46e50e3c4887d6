//! Conservative scanning of the native stack and registers, where compiled code keeps its values.

use std::hint::black_box;

/// The part of this thread's stack between a fixed frame and the running one.
#[derive(Clone, Copy, Debug, Default)]
pub struct NativeStack {
    base: usize,
}

impl NativeStack {
    /// The stack below `marker`, which must be a local variable. It covers the frames of all calls
    /// that the marker's function goes on to make.
    pub fn below<T>(marker: &T) -> NativeStack {
        NativeStack {
            base: std::ptr::from_ref(black_box(marker)) as usize,
        }
    }

    /// Visits the callee-saved registers and every word of the stack, and returns the stack's size
    /// in bytes.
    ///
    /// # Safety
    /// The marker's frame must still be on the stack that is running.
    #[inline(never)]
    pub(super) unsafe fn scan(self, visit: &mut dyn FnMut(usize)) -> usize {
        let registers = callee_saved_registers();
        let vector_registers = callee_saved_vector_registers();
        registers.iter().copied().for_each(&mut *visit);
        vector_registers.iter().copied().for_each(&mut *visit);
        let top = stack_pointer().unwrap_or(self.base);
        for address in (top..self.base).step_by(size_of::<usize>()) {
            // SAFETY: the stack is mapped from its top to the marker. A volatile read makes no
            // claim about what is there.
            visit(unsafe { (address as *const usize).read_volatile() });
        }
        self.base.saturating_sub(top)
    }
}

/// The contents of the callee-saved registers. Where a caller has reused one, its earlier value is
/// saved in that caller's frame.
#[inline(always)]
fn callee_saved_registers() -> [usize; 12] {
    let mut registers = [0; 12];
    // SAFETY: only stores into the array.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!(
            "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12", "mov [rax + 24], r13",
            "mov [rax + 32], r14", "mov [rax + 40], r15", "mov [rax + 48], rsi",
            "mov [rax + 56], rdi",
            in("rax") registers.as_mut_ptr(),
            options(nostack, preserves_flags),
        );
    }
    // SAFETY: only stores into the array.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "str x29, [x0, 80]",
            in("x0") registers.as_mut_ptr(),
            options(nostack, preserves_flags),
        );
    }
    black_box(registers)
}

/// The same for vector registers, in which Rust may keep a copy of a value across a call.
#[inline(always)]
#[cfg(all(windows, target_arch = "x86_64"))]
fn callee_saved_vector_registers() -> [usize; 20] {
    let mut words = [0; 20];
    // SAFETY: only stores into the array.
    unsafe {
        std::arch::asm!(
            "movups [rax], xmm6", "movups [rax + 16], xmm7", "movups [rax + 32], xmm8",
            "movups [rax + 48], xmm9", "movups [rax + 64], xmm10", "movups [rax + 80], xmm11",
            "movups [rax + 96], xmm12", "movups [rax + 112], xmm13", "movups [rax + 128], xmm14",
            "movups [rax + 144], xmm15",
            in("rax") words.as_mut_ptr(),
            options(nostack, preserves_flags),
        );
    }
    black_box(words)
}

/// No other supported convention preserves a whole vector register.
#[inline(always)]
#[cfg(not(all(windows, target_arch = "x86_64")))]
fn callee_saved_vector_registers() -> [usize; 0] {
    []
}

/// The stack pointer, or `None` on a CPU that the JIT does not support. Without compiled code, no
/// value lives only on the native stack.
#[inline(always)]
fn stack_pointer() -> Option<usize> {
    let mut pointer = 0;
    // SAFETY: only reads a register.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!(
            "mov {}, rsp",
            inout(reg) pointer,
            options(nomem, nostack, preserves_flags),
        );
    }
    // SAFETY: only reads a register.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("mov {}, sp", inout(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    (pointer != 0).then_some(pointer)
}
