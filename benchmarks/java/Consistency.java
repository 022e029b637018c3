import java.io.File;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.formats.NTriplesDocumentFormat;
import org.semanticweb.owlapi.io.FileDocumentSource;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.reasoner.OWLReasonerFactory;

/** Given N-Triples and a reasoner's factory, prints its verdict, and the seconds after loading. */
public class Consistency {
    public static void main(String[] given) throws Exception {
        var file = new FileDocumentSource(new File(given[0]), new NTriplesDocumentFormat());
        OWLOntology graph = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(file);
        var factory = (OWLReasonerFactory) Class.forName(given[1]).getConstructor().newInstance();
        long start = System.nanoTime();
        String verdict = factory.createReasoner(graph).isConsistent() ? "consistent" : "inconsistent";
        System.out.println(verdict + " " + (System.nanoTime() - start) / 1e9);
        System.exit(0);
    }
}
