from w2blp.cli.main import main

main(prog_name="w2blp")
