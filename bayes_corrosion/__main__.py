from bayes_corrosion.app.main import main

if __name__ == "__main__":
    main()
