from wasmload_guest import Extension

extension = Extension("@name@", "0.1")


@extension.command("@name@::greet")
def greet(name: str, greeting: str = "Hello") -> str:
    return f"{greeting}, {name}!"


WitWorld, Guest = extension.exports()
