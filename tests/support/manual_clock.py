"""Runs the command line with a service whose clock stands still.

The first argument is the time, in epoch milliseconds. Each line on standard input moves it on by that many,
and is answered with the new time once the engine has caught up.
"""

import sys
import threading

from lastleg.cli import main
from lastleg.service import state
from lastleg.service.engine.supervisor import caught_up
from lastleg.service.http import app


class Manual(state.Service):
    def __init__(self, *arguments, **named):
        self.time = int(sys.argv[1])
        super().__init__(*arguments, **named | {"clock": lambda: self.time})
        threading.Thread(target=self._obey, daemon=True).start()

    def _obey(self):
        with open(0, "rb", buffering=0, closefd=False) as lines:  # a buffer's lock would upset the exit
            for line in lines:
                self.engine.ask(caught_up).exception()
                self.time += int(line)
                self.chores.do_what_is_due()
                fault = self.engine.ask(caught_up).exception()
                print(f"The time is {self.time if fault is None else repr(fault)}", flush=True)


def once_the_engine_is_up(service, *more, make_app=app.make_app):
    """Or the first batch would fall before some requests and after others."""
    made = make_app(service, *more)
    service.engine.ask(caught_up).exception()
    return made


if __name__ == "__main__":
    state.Service, app.make_app = Manual, once_the_engine_is_up
    main(sys.argv[2:])
