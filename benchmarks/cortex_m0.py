"""An exported decoder on an emulated Cortex-M0. The tests use this too."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm

CC = [sys.executable, "-m", "ziglang", "cc"]
_TARGET = ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0", "-Os", "-fno-unwind-tables"]
_LINK = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
_RAM = 0x2000_0000
_RAM_BYTES = 1 << 20
_ARRAY_BYTES = 4096
_PAINT = 0xA5


class Board:
    """Holds one function, and whatever it needs, of the C files given."""

    def __init__(self, function, *sources):
        sources = [Path(one).absolute() for one in sources]  # Zig's cache knows files by path
        image = sources[0].with_name(f"{function}.elf")
        entry = f"-Wl,--entry={function}"
        subprocess.run([*CC, *_TARGET, *_LINK, entry, *sources, "-o", image], check=True)
        self._core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self._core.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M0)
        self._core.mem_map(0, 1 << 22, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self._core.mem_map(_RAM, _RAM_BYTES)
        with open(image, "rb") as file:
            elf = ELFFile(file)
            loaded = [one for one in elf.iter_sections() if one["sh_flags"] & 2]
            for section in loaded:
                self._core.mem_write(section["sh_addr"], section.data())
            self.sizes = {section.name: section["sh_size"] for section in loaded}
            self._entry = elf["e_entry"]
        self.flash_bytes = self.sizes[".text"] + self.sizes.get(".rodata", 0)
        self.stack_bytes = 0  # the most that any call has used

    def call(self, *arguments):
        """Its result, for whole numbers and arrays. Arrays lie at the start of RAM."""
        core = self._core
        free = _RAM_BYTES - 3 * _ARRAY_BYTES
        for i, value in enumerate(arguments):
            if not isinstance(value, int):
                core.mem_write(_RAM + i * _ARRAY_BYTES, value.astype(np.uint8).tobytes())
                value = _RAM + i * _ARRAY_BYTES
            core.reg_write(arm.UC_ARM_REG_R0 + i, value % 2**32)
        core.mem_write(_RAM + 3 * _ARRAY_BYTES, bytes([_PAINT]) * free)
        core.reg_write(arm.UC_ARM_REG_SP, _RAM + _RAM_BYTES)
        core.reg_write(arm.UC_ARM_REG_LR, 0x101)
        core.emu_start(self._entry, 0x100)
        used = core.mem_read(_RAM + 3 * _ARRAY_BYTES, free).lstrip(bytes([_PAINT]))
        self.stack_bytes = max(self.stack_bytes, len(used))
        return int(np.uint32(core.reg_read(arm.UC_ARM_REG_R0)).view(np.int32))

    def decode(self, bits, reliability):
        """The word, and the result."""
        changed = self.call(bits, reliability, np.full(len(bits), _PAINT))
        return self.array(2, len(bits)), changed

    def array(self, argument, size):
        return list(self._core.mem_read(_RAM + argument * _ARRAY_BYTES, size))

    def instructions(self, bits, reliability):
        """Counted a block at a time. In Thumb, only a call takes four bytes."""
        seen = Counter()
        hook = self._core.hook_add(
            unicorn.UC_HOOK_BLOCK, lambda _, at, size, __: seen.update([(at, size)])
        )
        self._core.ctl_flush_tb()
        self.decode(bits, reliability)
        self._core.hook_del(hook)
        return sum(count * self._instructions_in(*block) for block, count in seen.items())

    def _instructions_in(self, at, size):
        halves = np.frombuffer(self._core.mem_read(at, size), "<u2")
        return halves.size - int(np.count_nonzero(halves >> 11 == 0b11110) > 0)

    def most_instructions(self, code):
        """Over clean words, words with a few errors and noise, with reliabilities of many kinds."""
        rng = np.random.default_rng(0)
        falling = np.linspace(255, 1, code.n).astype(int)
        t = (code.d_min - 1) // 2 * code.linear.symbol_bits
        counts = []
        for errors in (1, t, max(t // code.linear.symbol_bits, 1), code.n // 2, code.n // 2):
            for reliability in (
                rng.integers(0, 256, code.n),
                falling,
                falling * 0 + 9,
                falling // 128,
            ):
                sent = code.encode(rng.integers(0, 2, code.k))
                wrong = np.isin(np.arange(code.n), [code.n - 1, *rng.permutation(code.n)][:errors])
                counts.append(self.instructions(np.packbits(sent ^ wrong), reliability))
                counts.append(self.instructions(np.packbits(sent ^ wrong), reliability * ~wrong))
        return max(counts)
