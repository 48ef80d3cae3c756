from fogkit_app.cli import main

main()
