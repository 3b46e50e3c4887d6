/* Plays the other programs that jtemplate meets on Windows.
 *
 *   hold FILE MARK        keeps FILE open as most editors do, from when it has made MARK until that is removed
 *   await MARK            ends once MARK exists
 *   start LINE            starts a command line, and ends without waiting for it
 *   attributes FILE [N]   prints the attributes of FILE, after setting them to N
 *   ctrl-c MARK LINE      runs a command line in a new console, presses Ctrl-C once MARK exists, and prints its status
 *   console LINE          runs a command line in a new console, and prints whether that then takes escape sequences
 *
 * Under the names cat, sleep and tr, it does as much of their work as the cases need. As tr, it writes its input in upper case.
 */
#include <ctype.h>
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

enum { POLL_MILLISECONDS = 10, MAX_POLLS = 12000 };

static void require(BOOL holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "neighbour: cannot %s: error %lu\n", what, GetLastError());
        exit(1);
    }
}

static void await(const char *mark, BOOL exists) {
    for (int polls = 0; (GetFileAttributesA(mark) != INVALID_FILE_ATTRIBUTES) != exists; polls++) {
        require(polls < MAX_POLLS, "wait any longer");
        Sleep(POLL_MILLISECONDS);
    }
}

static HANDLE open_file(const char *path, DWORD access, DWORD creation) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    HANDLE file = CreateFileA(path, access, FILE_SHARE_READ | FILE_SHARE_WRITE, &inherited, creation, 0, NULL);
    require(file != INVALID_HANDLE_VALUE, "open a file");
    return file;
}

/* The program writes to `output`, or nowhere if that is null. */
static HANDLE start(char *line, HANDLE output, DWORD flags) {
    STARTUPINFOA startup = {.cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES, .hStdOutput = output, .hStdError = output};
    PROCESS_INFORMATION started;
    require(CreateProcessA(NULL, line, NULL, NULL, output != NULL, flags, NULL, NULL, &startup, &started), "start a program");
    return started.hProcess;
}

static DWORD finish(HANDLE process) {
    DWORD status;
    WaitForSingleObject(process, INFINITE);
    require(GetExitCodeProcess(process, &status), "get a status");
    return status;
}

/* Only a new process can get a console without a window, so this program starts itself again. */
static HANDLE new_console(void) {
    if (!getenv("NEIGHBOUR_HAS_CONSOLE")) {
        SetEnvironmentVariableA("NEIGHBOUR_HAS_CONSOLE", "1");
        exit((int)finish(start(GetCommandLineA(), GetStdHandle(STD_OUTPUT_HANDLE), CREATE_NO_WINDOW)));
    }
    return open_file("CONOUT$", GENERIC_READ | GENERIC_WRITE, OPEN_EXISTING);
}

static void press_ctrl_c(const char *mark, char *line) {
    HANDLE console = new_console();
    SetConsoleCtrlHandler(NULL, FALSE);
    HANDLE process = start(line, console, 0);
    await(mark, TRUE);
    SetConsoleCtrlHandler(NULL, TRUE);
    require(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0), "press Ctrl-C");
    printf("%lX\n", finish(process));
}

static void show_console_mode(char *line) {
    DWORD mode;
    HANDLE console = new_console();
    finish(start(line, console, 0));
    require(GetConsoleMode(console, &mode), "get the console's mode");
    puts(mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING ? "escape sequences" : "plain");
}

static void copy_to_output(FILE *input, BOOL in_upper_case) {
    require(input != NULL, "open a file");
    for (int byte; (byte = getc(input)) != EOF;) require(putchar(in_upper_case ? toupper(byte) : byte) != EOF, "write");
}

static BOOL is_named(const char *name) {
    char path[MAX_PATH];
    require(GetModuleFileNameA(NULL, path, sizeof path), "find its own name");
    return !strcmp(strrchr(path, '\\') + 1, name);
}

int main(int count, char **words) {
    const char *task = count > 1 ? words[1] : "";
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
    if (is_named("cat.exe")) {
        copy_to_output(count > 1 ? fopen(words[1], "rb") : stdin, FALSE);
    } else if (is_named("sleep.exe") && count == 2) {
        Sleep((DWORD)(1000 * atof(words[1])));
    } else if (is_named("tr.exe") && count == 3 && !strcmp(words[1], "a-z") && !strcmp(words[2], "A-Z")) {
        copy_to_output(stdin, TRUE);
    } else if (!strcmp(task, "hold") && count == 4) {
        open_file(words[2], GENERIC_READ, OPEN_ALWAYS);
        CloseHandle(open_file(words[3], GENERIC_WRITE, CREATE_ALWAYS));
        await(words[3], FALSE);
    } else if (!strcmp(task, "await") && count == 3) {
        await(words[2], TRUE);
    } else if (!strcmp(task, "start") && count == 3) {
        start(words[2], NULL, 0);
    } else if (!strcmp(task, "attributes") && count >= 3) {
        require(count == 3 || SetFileAttributesA(words[2], (DWORD)atoi(words[3])), "set attributes");
        printf("%lu\n", GetFileAttributesA(words[2]) & ~FILE_ATTRIBUTE_ARCHIVE);
    } else if (!strcmp(task, "ctrl-c") && count == 4) {
        press_ctrl_c(words[2], words[3]);
    } else if (!strcmp(task, "console") && count == 3) {
        show_console_mode(words[2]);
    } else {
        require(FALSE, "understand the arguments");
    }
    return 0;
}
