/* Stands on PATH for one of refman's programs, and has server.py run it with this process's files.
   SOCKET is the server's address, and SCRIPTS the folder of the real programs. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_FILES = 128 };

/* Sends the open files, and their numbers as the message. */
static int send_files(int server) {
  int files[MOST_FILES], count = 0;
  for (int file = 0; file < MOST_FILES; file++)
    if (file != server && fcntl(file, F_GETFD) != -1) files[count++] = file;
  size_t size = count * sizeof(int);
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof files)] = {0};
  struct iovec numbers = {files, size};
  struct msghdr message = {
      .msg_iov = &numbers, .msg_iovlen = 1, .msg_control = control, .msg_controllen = CMSG_SPACE(size)};
  struct cmsghdr *rights = CMSG_FIRSTHDR(&message);
  *rights = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
  memcpy(CMSG_DATA(rights), files, size);
  return sendmsg(server, &message, MSG_NOSIGNAL) > 0;
}

int main(int count, char **words) {
  struct sockaddr_un address = {AF_UNIX, SOCKET};
  int server = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), status;
  if (connect(server, (struct sockaddr *)&address, sizeof address) || !send_files(server) ||
      read(server, &status, sizeof status) != sizeof status) {
    fputs("Traceback: the tests' launcher has failed; try TESTS_NO_SHORTCUTS=1\n", stderr);
    return 125;
  }
  if (status == -1) { /* the server declines */
    char program[4096], *slash = strrchr(words[0], '/');
    snprintf(program, sizeof program, "%s/%s", SCRIPTS, slash ? slash + 1 : words[0]);
    words[0] = program;
    execv(program, words);
    perror(program);
    return 126;
  }
  if (WIFSIGNALED(status)) raise(WTERMSIG(status));
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
