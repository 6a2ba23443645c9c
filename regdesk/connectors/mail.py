"""Sends a message through the company's SMTP relay."""

import re
from dataclasses import dataclass
from enum import StrEnum

from regdesk.connectors import confirmed
from regdesk.connectors.failures import ConnectionFailed, quoted_safely
from regdesk.connectors.secrets import Secret
from regdesk.core.errors import InputError

TIMEOUT_S = 30.0
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[\da-f:]+", re.ASCII | re.IGNORECASE)
_MAILBOX = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", re.ASCII)


class MailSecurity(StrEnum):
    STARTTLS = "starttls"
    TLS = "tls"
    NONE = "none"


@dataclass(frozen=True)
class MailRelay:
    """Where mail goes. It holds no password, so it may be stored."""

    host: str
    sender: str
    recipients: tuple[str, ...]
    port: int = 25
    security: MailSecurity = MailSecurity.STARTTLS
    user: str = ""
    """Empty for a relay that needs no sign-in."""

    def __post_init__(self) -> None:
        if not _HOST.fullmatch(self.host) or not 0 < self.port < 2**16:
            raise InputError("The relay's name or port cannot be right.", "Ask your IT department.")
        if not self.recipients:
            raise InputError("The mail has no recipient.", "Give at least one address.")
        for address in (self.sender, *self.recipients):
            if not _MAILBOX.fullmatch(address):
                raise InputError(f"{address!r} is not a mail address.", "Write it as name@domain.")
        if self.user and self.security == MailSecurity.NONE:
            raise InputError("The password would travel unencrypted.", "Use STARTTLS or TLS.")

    @property
    def destination(self) -> str:
        return f"mail to {', '.join(self.recipients)} through {self.host}:{self.port}"

    @property
    def secret(self) -> Secret:
        return Secret("mail password", "REGDESK_SMTP_PASSWORD", f"smtp://{self.host}:{self.port}")


def send(relay: MailRelay, subject: str, text: str) -> None:
    """Send plain text. Raises `ConnectionFailed` unless all will get it."""
    import smtplib
    import socket
    import ssl
    from email import policy, utils
    from email.message import EmailMessage

    import truststore

    confirmed.require(relay.destination)
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = relay.sender, ", ".join(relay.recipients)
    message["Subject"] = " ".join(subject.split())
    message["Date"] = utils.formatdate(localtime=True)
    message["Message-ID"] = utils.make_msgid(domain=relay.sender.partition("@")[2])
    message.set_content(text)

    password = relay.secret.required() if relay.user else ""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    place = (relay.host, relay.port, socket.gethostname())
    try:
        with (
            smtplib.SMTP_SSL(*place, timeout=TIMEOUT_S, context=context)
            if relay.security == MailSecurity.TLS
            else smtplib.SMTP(*place, timeout=TIMEOUT_S)
        ) as server:
            if relay.security == MailSecurity.STARTTLS:
                server.starttls(context=context)
            if relay.user:
                server.login(relay.user, password)
            refused = server.send_message(message, relay.sender, list(relay.recipients))
    except (smtplib.SMTPAuthenticationError, UnicodeEncodeError):
        cause = f"The relay {relay.host} refused the sign-in."
        raise ConnectionFailed(cause, "Check the user name and password.") from None
    except smtplib.SMTPRecipientsRefused as error:
        refused = error.recipients
    except OSError as error:
        cause = f"The mail was not sent through {relay.host} ({quoted_safely(error, [password])})."
        raise ConnectionFailed(cause, "Check the relay's name, port and security.") from None
    if refused:
        others = " The others were sent the mail." if set(relay.recipients) - set(refused) else ""
        cause = f"The relay {relay.host} refused {', '.join(refused)}.{others}"
        raise ConnectionFailed(cause, "Check the addresses.")
